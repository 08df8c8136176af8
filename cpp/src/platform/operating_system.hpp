// All that differs between operating systems: posix.cpp and windows.cpp each define it.
#pragma once

#include <cstddef>

namespace omnigls::detail {

// Memory for std::free, or null.
void* system_allocate(std::size_t bytes);

// The bytes that the machine has, or fewer if this process is held to fewer.
double memory_limit();

// The cores that this process may run on; 0 if the system does not say.
int permitted_cores();
// How many cores' worth of time it may use. Infinite if there is no such limit.
double core_quota();

}  // namespace omnigls::detail
