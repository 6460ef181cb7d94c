// Measures what one core can do at best, and prints it as JSON for kernels.py.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <limits>

#include "base/buffer.hpp"
#include "base/simd.hpp"

namespace {

using ildlm::core::Buffer;
using ildlm::core::Lanes;
using ildlm::core::vectorized;

constexpr std::int64_t entries = std::int64_t{1} << 26;  // 512 MB an array, far more than any cache

// The kernel returns a result, so that the compiler cannot leave it out.
template <class Kernel>
double least_seconds(Kernel kernel) {
  constexpr int repeats = 5;
  double least = std::numeric_limits<double>::infinity();
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    [[maybe_unused]] const volatile double result = kernel();
    least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

// y += a x reads two arrays and writes one.
double bytes_per_second(const Buffer<double>& x, Buffer<double>& y) {
  const double seconds = least_seconds([&] {
    vectorized([x = x.data(), y = y.data()]<int>() {
#pragma omp simd
      for (std::int64_t e = 0; e < entries; ++e) y[e] += 0.5 * x[e];
    });
    return y[0];
  });
  return 3 * static_cast<double>(x.bytes()) / seconds;
}

// Twelve independent chains of multiply-adds keep every arithmetic unit busy.
double flops_per_second(Buffer<double>& data) {
  constexpr int chains = 12;
  constexpr int steps = 1 << 24;
  int width = 0;
  const double seconds = least_seconds([&] {
    vectorized([&]<int Bytes>() {
      constexpr int per_register = Bytes / sizeof(double);
      using Registers = Lanes<double, chains * per_register, Bytes>;
      Registers sums(data.data());
      const double factor = -0.5 * data.back();
      for (int step = 0; step < steps; ++step) sums.add(step % 2 == 0 ? factor : -2 * factor, sums);
      sums.store(data.data());
      width = chains * per_register;
    });
    return data[0];
  });
  return 2.0 * width * steps / seconds;
}

// Each address depends on the value last read.
double seconds_per_miss(const Buffer<double>& ones) {
  constexpr int reads = 1 << 20;
  std::uint64_t state = 1;
  const double seconds = least_seconds([&] {
    for (int read = 0; read < reads; ++read) {
      const auto place = static_cast<std::int64_t>(state >> 32) % entries;
      state = state * 6364136223846793005 + static_cast<std::uint64_t>(ones[place]);
    }
    return static_cast<double>(state);
  });
  return seconds / reads;
}

}  // namespace

int main() {
  Buffer<double> x(entries, 1.0);
  Buffer<double> y(entries, 0.0);
  const double bandwidth = bytes_per_second(x, y);
  const double latency = seconds_per_miss(x);
  std::printf(R"({"bytes_per_second": %g, "seconds_per_miss": %g, "flops_per_second": %g})"
              "\n",
              bandwidth, latency, flops_per_second(x));
}
