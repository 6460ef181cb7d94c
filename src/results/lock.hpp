#pragma once

#include "results/files.hpp"

namespace ildlm::results {

// Creates a folder and keeps other processes out of it, until this object or its process ends. The folder
// goes with the object if it is empty.
class FolderLock {
 public:
  // Throws, naming `guarded`, if another process holds the folder.
  FolderLock(Path folder, const Path& guarded);
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock();

 private:
  bool try_to_take(const Path& guarded);

  Path folder_;
  Descriptor file_;
};

}  // namespace ildlm::results
