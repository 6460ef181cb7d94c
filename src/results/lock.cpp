#include "results/lock.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <stdexcept>

namespace ildlm::results {

FolderLock::FolderLock(Path folder, const Path& guarded) : folder_(std::move(folder)) {
  // A job that has just been killed may take a moment to go.
  constexpr int attempts = 20;
  constexpr int pause_microseconds = 25000;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    if (try_to_take(guarded)) return;
    usleep(pause_microseconds);
  }
  throw std::runtime_error("Another job is writing " + guarded.string() +
                           ": wait for it to end, or choose another -o");
}

bool FolderLock::try_to_take(const Path& guarded) {
  const Path path = folder_ / "lock";
  if (mkdir(folder_.c_str(), 0777) != 0 && errno != EEXIST) fail_to("write", guarded);
  file_ = Descriptor(open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0666));
  if (file_.get() < 0 && errno == ENOENT) return false;  // the last holder has just removed the folder
  if (file_.get() < 0) fail_to("write", path);
  if (flock(file_.get(), LOCK_EX | LOCK_NB) != 0) {
    if (errno == EWOULDBLOCK || errno == EINTR) return false;
    std::fputs("anderson: warning: this file system has no locks; see that no other job has the same -o\n",
               stderr);
  }
  // A lock on a file that the last holder has removed keeps nobody out.
  struct stat held {};
  struct stat named {};
  return fstat(file_.get(), &held) == 0 && stat(path.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

FolderLock::~FolderLock() {
  unlink((folder_ / "lock").c_str());
  file_ = Descriptor();  // NFS keeps a removed file in its folder while it is open
  rmdir(folder_.c_str());
}

}  // namespace ildlm::results
