#include "support/memory.hpp"

#include <sys/resource.h>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include <algorithm>
#include <array>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <optional>
#include <sstream>
#include <string>
#include <thread>

#include "support/error.hpp"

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

int ranks_on_node(MPI_Comm comm) {
  MPI_Comm node = MPI_COMM_NULL;
  int ranks = 1;
  check_mpi(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  check_mpi(MPI_Comm_size(node, &ranks));
  check_mpi(MPI_Comm_free(&node));
  return ranks;
}

// The largest count in a list such as Slurm's "32(x2),16", or 0.
int largest_count(const std::string& list) {
  std::istringstream items(list);
  int largest = 0;
  for (std::string item; std::getline(items, item, ',');) {
    if (int count = 0; std::istringstream(item) >> count) largest = std::max(largest, count);
  }
  return largest;
}

// How many of the job's ranks run on this node. If the launcher does not say, they are taken to fill it.
int launched_on_node(int job_ranks) {
  // Open MPI, MPICH and Intel MPI, MVAPICH, Cray's PALS, and srun.
  for (const char* name : {"OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_LOCAL_SIZE",
                           "PALS_LOCAL_SIZE", "SLURM_STEP_TASKS_PER_NODE"}) {
    const char* text = std::getenv(name);
    if (const int count = text != nullptr ? largest_count(text) : 0; count > 0)
      return std::min(count, job_ranks);
  }
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 1, job_ranks);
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

double available_memory(MPI_Comm comm, double share) {
  const int ranks = ranks_on_node(comm);
  return std::min(share * node_available_memory() / ranks, process_available_memory());
}

double share_of_node(MPI_Comm comm) {
  int ranks = 0;
  int job_ranks = 0;
  check_mpi(MPI_Comm_size(comm, &ranks));
  check_mpi(MPI_Comm_size(MPI_COMM_WORLD, &job_ranks));
  if (ranks >= job_ranks) return 1;
  // The other ranks cannot be asked, since they may never come here.
  const double own = ranks_on_node(comm);
  return own / std::clamp<double>(launched_on_node(job_ranks), own, own + job_ranks - ranks);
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
