#include "files/memory.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>
#include <sys/resource.h>

#include "names.hpp"

namespace cli {

namespace {

constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();

/// The limit of every group above one holds for it too. In a container only the top may be there.
std::size_t group_limit(const std::filesystem::path& top, std::filesystem::path group,
                        const char* file) {
  std::size_t least = no_limit;
  for (group = group.relative_path();; group = group.parent_path()) {
    std::size_t limit = 0;
    if (std::ifstream(top / group / file) >> limit && limit > 0) least = std::min(least, limit);
    if (group.empty()) return least;
  }
}

}  // namespace

std::size_t memory_limit(const std::filesystem::path& root) {
  std::size_t least = no_limit;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      least = std::min<std::size_t>(least, limit.rlim_cur);
  }
  const std::filesystem::path top = root / "sys/fs/cgroup";
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:GROUP, and version 2 names no controllers.
  for (std::string number, controllers, group; std::getline(groups, number, ':') &&
                                               std::getline(groups, controllers, ':') &&
                                               std::getline(groups, group);) {
    if (controllers.empty()) least = std::min(least, group_limit(top, group, "memory.max"));
    if (is_among("memory", analysis::split(controllers)))
      least = std::min(least, group_limit(top / "memory", group, "memory.limit_in_bytes"));
  }
  return least == no_limit ? 0 : least;
}

}  // namespace cli
