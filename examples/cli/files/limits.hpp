#pragma once

#include <cstddef>
#include <filesystem>

namespace cli {

/// The least of the limits in bytes that ulimit and the control groups, of version 1 or 2, put on
/// this process. 0 if there is none. /proc and /sys are sought under `root`.
std::size_t memory_limit(const std::filesystem::path& root = "/");

/// The cores whose time a container may use, rounded up. 0 if it has no such limit.
std::size_t core_limit(const std::filesystem::path& root = "/");

/// The least of that limit on memory and of the machine's.
std::size_t usable_memory();

}  // namespace cli
