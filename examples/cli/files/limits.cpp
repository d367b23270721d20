#include "files/limits.hpp"

#include <algorithm>
#include <fstream>
#include <limits>
#include <string>
#include <sys/resource.h>
#include <unistd.h>
#include <vector>

#include "names.hpp"

namespace cli {

namespace {

using Path = std::filesystem::path;

constexpr std::size_t no_limit = std::numeric_limits<std::size_t>::max();

/// The folders of the process's control groups, of version 2 and of version 1 with this controller.
/// The limit of every group above one holds for it too. In a container only the top may be there.
std::vector<Path> control_groups(const Path& root, const std::string& controller) {
  std::vector<Path> folders;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:GROUP, and version 2 names no controllers.
  for (std::string number, controllers, name; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, name);) {
    if (!controllers.empty() && !is_among(controller, analysis::split(controllers))) continue;
    const Path top = root / "sys/fs/cgroup" / (controllers.empty() ? "" : controller);
    for (Path group = Path(name).relative_path(); !group.empty(); group = group.parent_path())
      folders.push_back(top / group);
    folders.push_back(top);
  }
  return folders;
}

}  // namespace

std::size_t memory_limit(const Path& root) {
  std::size_t least = no_limit;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
      least = std::min<std::size_t>(least, limit.rlim_cur);
  }
  for (const Path& group : control_groups(root, "memory")) {
    for (const char* file : {"memory.max", "memory.limit_in_bytes"}) {
      std::size_t limit = 0;
      if (std::ifstream(group / file) >> limit && limit > 0) least = std::min(least, limit);
    }
  }
  return least == no_limit ? 0 : least;
}

std::size_t usable_memory() {
  const auto machine = static_cast<std::size_t>(std::max(sysconf(_SC_PHYS_PAGES), 0L)) *
                       static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
  const std::size_t limit = memory_limit();
  return limit > 0 && (machine == 0 || limit < machine) ? limit : machine;
}

std::size_t core_limit(const Path& root) {
  std::size_t least = no_limit;
  for (const Path& group : control_groups(root, "cpu")) {
    // No limit is written as max, or as -1.
    long long quota = 0;
    long long period = 0;
    const bool found = (std::ifstream(group / "cpu.max") >> quota >> period) ||
                       ((std::ifstream(group / "cpu.cfs_quota_us") >> quota) &&
                        (std::ifstream(group / "cpu.cfs_period_us") >> period));
    if (found && quota > 0 && period > 0)
      least = std::min(least, static_cast<std::size_t>(((quota - 1) / period) + 1));
  }
  return least == no_limit ? 0 : least;
}

}  // namespace cli
