#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <fstream>

#include "support/memory.hpp"
#include "support/support.hpp"

namespace ildlm::test {
namespace {

TEST(Guard, TurnsExceptionsIntoErrorCodes) {
  const ErrorCapture quiet;
  EXPECT_EQ(guard([] {}), PETSC_SUCCESS);
  EXPECT_EQ(guard([] { throw std::bad_alloc(); }), PETSC_ERR_MEM);
  EXPECT_EQ(guard([] { throw std::invalid_argument("no"); }), PETSC_ERR_ARG_WRONG);
  EXPECT_EQ(guard([] { throw Error(PETSC_ERR_SUP, "no"); }), PETSC_ERR_SUP);
  EXPECT_EQ(guard([] { throw 1; }), PETSC_ERR_LIB);
  EXPECT_EQ(guard([] { check(PETSC_ERR_FP); }), PETSC_ERR_FP);
}

TEST(Collectively, RaisesOneRanksFailureOnAll) {
  const bool last = world_rank() == world_size() - 1;
  EXPECT_EQ(collectively(PETSC_COMM_WORLD, [] {}), PETSC_SUCCESS);
  EXPECT_TRUE(fails_with("100% of row 7", [&] {
    return collectively(PETSC_COMM_WORLD, [&] {
      if (last) throw Error(PETSC_ERR_FP, "100% of row ", 7);
    });
  }));
  EXPECT_TRUE(fails_with("raised by PETSc", [&] {
    return collectively(PETSC_COMM_WORLD, [&]() -> PetscErrorCode {
      PetscCheck(!last, PETSC_COMM_SELF, PETSC_ERR_SUP, "raised by PETSc");
      return PETSC_SUCCESS;
    });
  }));
}

TEST(Owned, HoldsExactlyOneReference) {
  Owned<Vec> vector;
  check(VecCreateSeq(PETSC_COMM_SELF, 3, vector.put()));
  const auto references = [&] {
    PetscInt count = 0;
    check(PetscObjectGetReference(vector.object(), &count));
    return count;
  };
  {
    auto shared = Owned<Vec>::share(vector);
    const auto moved = std::move(shared);
    EXPECT_EQ(references(), 2);
  }
  EXPECT_EQ(references(), 1);
}

class NodeMemory : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(root); }
  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text;
  }
  const std::filesystem::path root = std::filesystem::temp_directory_path() / concat("ildlm-root-", getpid());
};

TEST_F(NodeMemory, IsTheLeastOfFreeMemoryAndEveryEnclosingCgroup) {
  EXPECT_TRUE(std::isinf(node_available_memory(root)));
  write("proc/meminfo", "MemTotal: 900 kB\nMemAvailable:   100 kB\n");
  EXPECT_EQ(node_available_memory(root), 102400);

  write("proc/self/cgroup", "0::/job/step\n");
  write("sys/fs/cgroup/job/step/memory.max", "max\n");
  write("sys/fs/cgroup/job/memory.max", "50000\n");
  write("sys/fs/cgroup/job/memory.current", "20000\n");
  write("sys/fs/cgroup/job/memory.stat", "inactive_file 3000\nactive_file 1000\n");
  EXPECT_EQ(node_available_memory(root), 34000);
  write("sys/fs/cgroup/job/memory.high", "30000\n");
  EXPECT_EQ(node_available_memory(root), 14000);

  write("proc/self/cgroup", "5:cpu:/other\n4:memory:/job\n");
  write("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "9000\n");
  write("sys/fs/cgroup/memory/job/memory.usage_in_bytes", "2000\n");
  EXPECT_EQ(node_available_memory(root), 7000);
}

TEST(NodeShare, CountsTheRanksOutsideTheCommunicator) {
  EXPECT_EQ(share_of_node(PETSC_COMM_WORLD), 1);
  EXPECT_DOUBLE_EQ(share_of_node(PETSC_COMM_SELF), 1.0 / world_size());
}

TEST(ProcessMemory, HonoursTheAddressSpaceLimit) {
#ifdef __SANITIZE_ADDRESS__
  GTEST_SKIP() << "the sanitizer reserves terabytes of addresses";
#endif
  rlimit original{};
  ASSERT_EQ(getrlimit(RLIMIT_AS, &original), 0);
  rlimit lowered = original;
  lowered.rlim_cur = std::min(original.rlim_cur, rlim_t{64} << 30);
  ASSERT_EQ(setrlimit(RLIMIT_AS, &lowered), 0);
  const double room = process_available_memory();
  ASSERT_EQ(setrlimit(RLIMIT_AS, &original), 0);
  EXPECT_GT(room, 0);
  EXPECT_LT(room, static_cast<double>(lowered.rlim_cur));
}

}  // namespace
}  // namespace ildlm::test
