#include "base/memory.hpp"

#include <sys/resource.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <array>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <string>

namespace ildlm {
namespace {

namespace fs = std::filesystem;

constexpr double unlimited = std::numeric_limits<double>::infinity();
constexpr double kibibyte = 1024;

// The number after `key` at the start of a line; with an empty key, the first number that starts a line.
std::optional<double> read_number(const fs::path& path, const std::string& key = "") {
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    double number = 0;
    if (line.starts_with(key) && std::istringstream(line.substr(key.size())) >> number) return number;
  }
  return std::nullopt;
}

struct CgroupFiles {
  const char* mount;
  std::array<const char*, 2> limits;  // or null
  const char* usage;
  const char* active_cache;
  const char* inactive_cache;
};
constexpr CgroupFiles cgroup_v1{"sys/fs/cgroup/memory",
                                {"memory.limit_in_bytes", nullptr},
                                "memory.usage_in_bytes",
                                "total_active_file ",
                                "total_inactive_file "};
constexpr CgroupFiles cgroup_v2{
    "sys/fs/cgroup", {"memory.max", "memory.high"}, "memory.current", "active_file ", "inactive_file "};

// A limit may sit on any ancestor of the group. File cache counts as usage but is given up on demand.
double cgroup_room(const fs::path& root, const CgroupFiles& files, fs::path group) {
  double room = unlimited;
  for (;; group = group.parent_path()) {
    const fs::path directory = root / files.mount / group;
    for (const char* name : files.limits) {
      const auto limit = name != nullptr ? read_number(directory / name) : std::nullopt;
      if (!limit) continue;
      const double cache = read_number(directory / "memory.stat", files.active_cache).value_or(0) +
                           read_number(directory / "memory.stat", files.inactive_cache).value_or(0);
      room = std::min(room, *limit - std::max(0.0, read_number(directory / files.usage).value_or(0) - cache));
    }
    if (group.empty()) return room;
  }
}

double rlimit_room(int resource, const char* usage_key) {
  rlimit limit{};
  if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return unlimited;
  return static_cast<double>(limit.rlim_cur) -
         kibibyte * read_number("/proc/self/status", usage_key).value_or(0);
}

}  // namespace

double node_available_memory(const fs::path& root) {
  double room = kibibyte * read_number(root / "proc/meminfo", "MemAvailable:").value_or(unlimited);
  std::ifstream groups(root / "proc/self/cgroup");
  for (std::string id, controllers, group; std::getline(groups, id, ':') &&
                                           std::getline(groups, controllers, ':') &&
                                           std::getline(groups, group);) {
    const fs::path relative = fs::path(group).relative_path();
    if (controllers.empty()) {
      room = std::min(room, cgroup_room(root, cgroup_v2, relative));
    } else if (controllers.find("memory") != std::string::npos) {
      room = std::min(room, cgroup_room(root, cgroup_v1, relative));
    }
  }
  return std::max(room, 0.0);
}

double process_available_memory() {
  return std::max(0.0, std::min(rlimit_room(RLIMIT_AS, "VmSize:"), rlimit_room(RLIMIT_DATA, "VmData:")));
}

void return_free_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

double peak_resident_memory() {
  // ru_maxrss survives exec, so it may be the peak of whatever launched this program.
  if (const auto peak = read_number("/proc/self/status", "VmHWM:")) return kibibyte * *peak;
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return kibibyte * static_cast<double>(usage.ru_maxrss);
}

}  // namespace ildlm
