// Which of library.py's variants this processor can run.

#include "export.hpp"

#if defined(__x86_64__)
#include <cpuid.h>
#endif

// 0 is the baseline, 1 is AVX2 and 2 is AVX-512. We ask the processor ourselves, because
// __builtin_cpu_supports needs a runtime library that not every compiler links.
EXPORT int kernel_widest_variant() {
#if defined(__x86_64__)
    const auto has = [](unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; };
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !has(c, bit_OSXSAVE | bit_AVX | bit_POPCNT)) return 0;

    // Wide registers are of no use unless the operating system saves them between tasks.
    constexpr unsigned AVX_STATE = 0x06, AVX512_STATE = 0xE6;
    unsigned saved;
    asm volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
    if (!has(saved, AVX_STATE) || !__get_cpuid_count(7, 0, &a, &b, &c, &d)) return 0;
    if (!has(b, bit_AVX2 | bit_BMI | bit_BMI2)) return 0;
    return has(saved, AVX512_STATE) && has(b, bit_AVX512F | bit_AVX512VL | bit_AVX512BW) ? 2 : 1;
#else
    return 0;
#endif
}
