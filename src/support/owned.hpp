#pragma once

#include <petscsys.h>

#include <utility>

namespace ildlm {

// Owns one reference to a PETSc or SLEPc object of any class:
//
//   Owned<Vec> x;
//   PetscCall(VecDuplicate(b, x.put()));
//   PetscCall(VecSet(x, 1));
//
// Destruction is collective, and must come before PetscFinalize().
template <class Handle>
class Owned {
 public:
  Owned() = default;
  explicit Owned(Handle adopted) : handle_(adopted) {}
  Owned(Owned&& other) noexcept : handle_(other.release()) {}
  Owned& operator=(Owned&& other) noexcept {
    reset(other.release());
    return *this;
  }
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { reset(); }

  // Takes a further reference to an object that someone else holds.
  static Owned share(Handle handle) {
    static_cast<void>(PetscObjectReference(reinterpret_cast<PetscObject>(handle)));
    return Owned(handle);
  }

  operator Handle() const { return handle_; }
  [[nodiscard]] Handle get() const { return handle_; }
  [[nodiscard]] PetscObject object() const { return reinterpret_cast<PetscObject>(handle_); }

  // The output argument of a call that creates an object; the old one is released first.
  Handle* put() {
    reset();
    return &handle_;
  }

  // The in-out argument of a call with MAT_REUSE_MATRIX or MAT_INPLACE_MATRIX.
  Handle* address() { return &handle_; }

  [[nodiscard]] Handle release() { return std::exchange(handle_, nullptr); }

  void reset(Handle adopted = nullptr) {
    auto* old = reinterpret_cast<PetscObject>(std::exchange(handle_, adopted));
    if (old != nullptr) static_cast<void>(PetscObjectDestroy(&old));
  }

 private:
  Handle handle_ = nullptr;
};

template <class Handle>
PetscObject as_object(Handle handle) {
  return reinterpret_cast<PetscObject>(handle);
}

template <class Handle>
PetscObject as_object(const Owned<Handle>& owned) {
  return owned.object();
}

template <class Handle>
MPI_Comm comm_of(const Handle& handle) {
  return PetscObjectComm(as_object(handle));
}

}  // namespace ildlm
