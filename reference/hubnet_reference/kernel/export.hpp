// Marks the functions that Python calls. All else is hidden, so that calls within the library are
// direct, and libraries for different processors can be loaded side by side.

#pragma once

#include <new>

#define EXPORT extern "C" __attribute__((visibility("default")))

// Python cannot catch an exception, so a function that uses this returns false if memory
// runs out.
template <typename Work> bool guarded(Work work) try {
    work();
    return true;
} catch (const std::bad_alloc &) {
    return false;
}
