#include "mat_pardiso/mkl_runtime.hpp"

#include <dlfcn.h>

#include <cstdlib>
#include <filesystem>
#include <string>
#include <vector>

#include "support/error.hpp"

namespace ildlm {
namespace {

namespace fs = std::filesystem;

fs::path own_library() {
  Dl_info info{};
  return dladdr(reinterpret_cast<void*>(&load_pardiso), &info) != 0 ? info.dli_fname : "";
}

// The empty path stands for the dynamic loader's own search.
std::vector<fs::path> search_directories() {
  if (const char* chosen = std::getenv("ILDLM_MKL_DIR"); chosen != nullptr && *chosen != '\0') {
    return {chosen, fs::path(chosen) / "lib"};
  }
  std::vector<fs::path> directories{own_library().parent_path() / "../mkl/lib"};
  for (const char* variable : {"MKLROOT", "VIRTUAL_ENV", "CONDA_PREFIX"}) {
    if (const char* root = std::getenv(variable)) directories.push_back(fs::path(root) / "lib");
  }
  directories.emplace_back();
  if (const char* home = std::getenv("HOME")) directories.push_back(fs::path(home) / ".local/lib");
  directories.emplace_back("/usr/local/lib");
  return directories;
}

void* open_runtime() {
  // MKL puts its own dgemm_ and the like into the global scope, however it is opened. A host such as Python
  // may have loaded PETSc's BLAS locally, so bring that into the scope first: the earlier definition wins.
  dlopen(own_library().c_str(), RTLD_LAZY | RTLD_NOLOAD | RTLD_GLOBAL);

  std::string searched;
  for (const fs::path& directory : search_directories()) {
    for (const char* name : {"libmkl_rt.so.3", "libmkl_rt.so.2", "libmkl_rt.so.1", "libmkl_rt.so"}) {
      const fs::path file = directory / name;
      if (void* library = dlopen(file.c_str(), RTLD_NOW | RTLD_LOCAL)) return library;
      if (std::error_code ignored; !directory.empty() && fs::exists(file, ignored)) {
        throw Error(PETSC_ERR_FILE_OPEN, "Cannot load MKL for PARDISO: ", dlerror());
      }
    }
    searched +=
        (searched.empty() ? "" : ", ") + (directory.empty() ? "the library path" : directory.string());
  }
  throw Error(PETSC_ERR_SUP_SYS,
              "PARDISO needs MKL's runtime library. Get it with `pip install --no-deps mkl` or "
              "scripts/install-mkl, set ILDLM_MKL_DIR to the directory of libmkl_rt, or use the solver type "
              "mumps. It was not found in ",
              searched);
}

}  // namespace

PardisoFunction* load_pardiso() {
  static PardisoFunction* const pardiso = [] {
    void* library = open_runtime();
    auto* set_threading = reinterpret_cast<int (*)(int)>(dlsym(library, "MKL_Set_Threading_Layer"));
    auto* function = reinterpret_cast<PardisoFunction*>(dlsym(library, "pardiso_64"));
    if (set_threading == nullptr || function == nullptr) {
      throw Error(PETSC_ERR_LIB, "This libmkl_rt has no PARDISO; set ILDLM_MKL_DIR to a complete MKL");
    }
    // MKL's default would bring a second OpenMP runtime into the process, or abort for want of it.
    constexpr int sequential = 1;
    if (std::getenv("MKL_THREADING_LAYER") == nullptr) set_threading(sequential);
    return function;
  }();
  return pardiso;
}

}  // namespace ildlm
