// The bit-exact model, compiled: the functions that binding.py calls.

#include <new>

#include "export.hpp"
#include "model.hpp"

using namespace network;

EXPORT Model *kernel_new(const Inputs *inputs, Outputs *outputs) try {
    return new Model(*inputs, *outputs);
} catch (const std::bad_alloc &) {
    return nullptr;
}

EXPORT bool kernel_advance(Model *model, i64 updates) try {
    while (updates-- && !model->convinced()) model->advance();
    return true;
} catch (const std::bad_alloc &) {
    return false;
}

EXPORT void kernel_delete(Model *model) { delete model; }
