// Marks the functions that Python calls. All else is hidden, so that calls within the library are
// direct, and libraries for different processors can be loaded side by side.

#pragma once

#define EXPORT extern "C" __attribute__((visibility("default")))
