#pragma once

#include <filesystem>

namespace ildlm {

// Amounts are bytes, held in doubles so that estimates for absurd requests cannot overflow.

// What the processes of this node may still allocate together: the least of the free memory and the room
// left in every enclosing cgroup (v1 or v2) before it is killed or throttled. Infinite if nothing is known.
// `root` is where /proc and /sys are.
double node_available_memory(const std::filesystem::path& root = "/");

// What this process may still allocate under its limits on address space and data (ulimit -v, -d).
double process_available_memory();

// The part of the available memory that a factorization may take by default. The rest is for what its budget
// does not count, and for the caller's vectors.
inline constexpr double factorization_share = 0.6;

// Gives the heap's free pages back to the system. glibc keeps freed arrays of up to 32 MB each, and the large
// arrays of the factorization, which are mapped directly, cannot use them.
void return_free_heap();

// The largest resident set that this process has had.
double peak_resident_memory();

}  // namespace ildlm
