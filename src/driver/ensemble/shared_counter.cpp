#include "driver/ensemble/shared_counter.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <atomic>
#include <cstdlib>
#include <string>

namespace ildlm::driver {
namespace {

static_assert(std::atomic_ref<std::int64_t>::is_always_lock_free,
              "a lock would hold within one process only");

// The name of a new file that holds a zero, or an empty one. The zero is written, so that a full file system
// shows here and not as a bus error.
std::string create_counter_file() {
  for (const char* folder : {"/dev/shm", "/tmp"}) {
    std::string name = std::string(folder) + "/ildlm-counter-XXXXXX";
    const int file = mkstemp(name.data());
    if (file < 0) continue;
    const std::int64_t zero = 0;
    const bool is_written = write(file, &zero, sizeof zero) == sizeof zero;
    close(file);
    if (is_written) return name;
    unlink(name.c_str());
  }
  return {};
}

std::int64_t* map_counter_file(const std::string& name) {
  const int file = open(name.c_str(), O_RDWR | O_NOFOLLOW);
  if (file < 0) return nullptr;
  void* page = mmap(nullptr, sizeof(std::int64_t), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
  close(file);
  return page == MAP_FAILED ? nullptr : static_cast<std::int64_t*>(page);
}

}  // namespace

SharedCounter::SharedCounter(MPI_Comm node) {
  if (ranks_in(node) == 1) return;
  const bool is_creator = rank_in(node) == 0;
  std::string name = is_creator ? create_counter_file() : "";
  broadcast(node, name);
  if (name.empty()) return;
  shared_ = map_counter_file(name);
  int all_share = is_shared() ? 1 : 0;
  check_mpi(MPI_Allreduce(MPI_IN_PLACE, &all_share, 1, MPI_INT, MPI_MIN, node));
  if (is_creator) unlink(name.c_str());
  if (all_share == 0) unmap();
}

SharedCounter::~SharedCounter() {
  unmap();
}

void SharedCounter::unmap() {
  if (is_shared()) munmap(shared_, sizeof *shared_);
  shared_ = nullptr;
}

std::int64_t SharedCounter::take() {
  return is_shared() ? std::atomic_ref(*shared_).fetch_add(1) : own_++;
}

}  // namespace ildlm::driver
