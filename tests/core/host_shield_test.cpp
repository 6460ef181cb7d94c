// Ordering with METIS must leave no trace in the process.
#include <gtest/gtest.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>
#include <cstdlib>
#include <thread>

#include "pc_ilupack_sym/core/ordering.hpp"

namespace ildlm::core {
namespace {

std::vector<Row> dissected_grid(Row side) {
  WeightedGraph graph;
  for (Row i = 0; i < side * side; ++i) {
    for (const Row j : {i - side, i - 1, i + 1, i + side}) {
      if (j >= 0 && j < side * side) graph.add(j, 1);
    }
    graph.end_line();
  }
  const Buffer<Row> order = order_blocks(graph, Partners(graph.lines(), no_row), Ordering::metis);
  return {order.begin(), order.end()};
}

// NOLINTBEGIN(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp)
TEST(HostShield, KeepsTheHostsRandomNumbersApartFromTheOrder) {
  const std::vector<Row> order = dissected_grid(20);
  for (const std::size_t state_bytes : {8, 128, 256}) {
    const auto draws = [&](bool with_ordering) {
      std::array<std::int32_t, 64> state{};
      char* usual = initstate(5, reinterpret_cast<char*>(state.data()), state_bytes);
      std::vector<long> numbers{std::rand()};
      if (with_ordering) {
        EXPECT_EQ(dissected_grid(20), order);
      }
      numbers.insert(numbers.end(), {std::rand(), random()});
      setstate(usual);
      return numbers;
    };
    EXPECT_EQ(draws(true), draws(false));
  }
}
// NOLINTEND(cert-msc30-c, cert-msc32-c, cert-msc50-cpp, cert-msc51-cpp)

std::atomic<int> signals_seen;

TEST(HostShield, LetsEverySigtermReachTheHostsHandlerAmongThreads) {
  const std::vector<Row> order = dissected_grid(80);
  struct sigaction counting {};
  struct sigaction original {};
  counting.sa_sigaction = [](int, siginfo_t*, void*) { ++signals_seen; };
  counting.sa_flags = SA_SIGINFO | SA_RESTART;
  ASSERT_EQ(sigaction(SIGTERM, &counting, &original), 0);

  std::atomic<bool> done = false;
  int sent = 0;
  std::thread sender([&] {
    for (; !done && signals_seen == sent; usleep(200)) {
      kill(getpid(), SIGTERM);
      ++sent;
      for (int waits = 0; waits < 10000 && signals_seen < sent; ++waits) usleep(1000);
    }
  });
  for (int round = 0; round < 5; ++round) EXPECT_EQ(dissected_grid(80), order);
  done = true;
  sender.join();
  EXPECT_GT(sent, 0);
  EXPECT_EQ(signals_seen, sent);

  struct sigaction after {};
  ASSERT_EQ(sigaction(SIGTERM, &original, &after), 0);
  EXPECT_EQ(after.sa_sigaction, counting.sa_sigaction);
  EXPECT_EQ(after.sa_flags & (SA_SIGINFO | SA_RESTART | SA_NODEFER), counting.sa_flags);
}

}  // namespace
}  // namespace ildlm::core
