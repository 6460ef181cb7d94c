// A growable array of plain data. Unlike std::vector it leaves new elements unwritten, grows a large array by
// remapping its pages instead of copying them, and asks for huge pages; page faults and copies are otherwise
// a fifth of the set-up, and a copy doubles the peak.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

namespace ildlm::core {

/// Owns raw memory aligned to a cache line.
class Allocation {
 public:
  Allocation() = default;
  Allocation(const Allocation&) = delete;
  Allocation& operator=(const Allocation&) = delete;
  Allocation(Allocation&& other) noexcept { swap(other); }
  Allocation& operator=(Allocation&& other) noexcept {
    Allocation(std::move(other)).swap(*this);
    return *this;
  }
  ~Allocation();

  /// Changes the size and keeps the first `used` bytes. Throws std::bad_alloc and then changes nothing.
  void resize(std::size_t bytes, std::size_t used);
  [[nodiscard]] void* data() const { return data_; }
  [[nodiscard]] std::size_t bytes() const { return bytes_; }

 private:
  void swap(Allocation& other) noexcept {
    std::swap(data_, other.data_);
    std::swap(bytes_, other.bytes_);
  }

  void* data_ = nullptr;
  std::size_t bytes_ = 0;
};

template <class T>
class Buffer {
  static_assert(std::is_trivially_copyable_v<T>);

 public:
  Buffer() = default;
  explicit Buffer(std::int64_t size) { resize(size); }
  Buffer(std::int64_t size, T value) { assign(size, value); }
  Buffer(const Buffer&) = delete;
  Buffer& operator=(const Buffer&) = delete;
  Buffer(Buffer&& other) noexcept : memory_(std::move(other.memory_)), size_(std::exchange(other.size_, 0)) {}
  Buffer& operator=(Buffer&& other) noexcept {
    memory_ = std::move(other.memory_);
    size_ = std::exchange(other.size_, 0);
    return *this;
  }
  ~Buffer() = default;

  [[nodiscard]] std::int64_t size() const { return size_; }
  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] std::int64_t bytes() const { return size_ * static_cast<std::int64_t>(sizeof(T)); }
  [[nodiscard]] T* data() { return static_cast<T*>(memory_.data()); }
  [[nodiscard]] const T* data() const { return static_cast<const T*>(memory_.data()); }
  [[nodiscard]] T* begin() { return data(); }
  [[nodiscard]] T* end() { return data() + size_; }
  [[nodiscard]] const T* begin() const { return data(); }
  [[nodiscard]] const T* end() const { return data() + size_; }
  T& operator[](std::int64_t i) { return data()[i]; }
  const T& operator[](std::int64_t i) const { return data()[i]; }
  [[nodiscard]] const T& back() const { return data()[size_ - 1]; }

  void reserve(std::int64_t size) {
    const std::size_t needed = static_cast<std::size_t>(size) * sizeof(T);
    if (needed > memory_.bytes()) memory_.resize(std::max(needed, memory_.bytes() / 2 * 3), bytes());
  }
  void resize(std::int64_t size) {
    reserve(size);
    size_ = size;
  }
  void assign(std::int64_t size, T value) {
    resize(size);
    std::fill_n(data(), size, value);
  }
  /// Grows to at least `size`, filling what is new.
  void extend(std::int64_t size, T value) {
    if (size <= size_) return;
    reserve(size);
    std::fill(end(), data() + size, value);
    size_ = size;
  }
  void push_back(T value) {
    reserve(size_ + 1);
    data()[size_++] = value;
  }
  void clear() { size_ = 0; }
  void shrink_to_fit() { memory_.resize(bytes(), bytes()); }

 private:
  Allocation memory_;
  std::int64_t size_ = 0;
};

/// Room that serves arrays of different types in turn. It never shrinks, and forgets its contents when it
/// grows.
class Scratch {
 public:
  template <class T>
  void reserve(std::int64_t size) {
    const std::size_t needed = static_cast<std::size_t>(size) * sizeof(T);
    if (needed > memory_.bytes()) memory_.resize(needed, 0);
  }
  template <class T>
  [[nodiscard]] T* data() const {
    return static_cast<T*>(memory_.data());
  }

 private:
  Allocation memory_;
};

}  // namespace ildlm::core
