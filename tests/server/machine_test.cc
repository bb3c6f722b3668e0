#include "server/base/machine.h"

#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <string>

namespace sticky {
namespace {

class Machine : public ::testing::Test {
 protected:
  ~Machine() override {
    std::error_code ignored;
    std::filesystem::remove_all(root_, ignored);
  }

  void Write(const std::string& path, const std::string& text) const {
    std::filesystem::create_directories((root_ / path).parent_path());
    std::ofstream(root_ / path) << text << '\n';
  }

  const std::filesystem::path root_ = ::testing::TempDir() + "machine" + std::to_string(getpid());
};

TEST_F(Machine, TheTightestCgroupAboveTheProcessSetsTheDefaults) {
  const int cores = DefaultThreads(root_);
  Write("proc/self/cgroup", "0::/slurm/job:7/step");
  Write("sys/fs/cgroup/slurm/job:7/step/cpu.max", "max 100000");
  Write("sys/fs/cgroup/slurm/job:7/step/memory.max", "max");
  Write("sys/fs/cgroup/slurm/job:7/memory.max", "1000");
  Write("sys/fs/cgroup/slurm/memory.max", "5000");
  EXPECT_EQ(DefaultThreads(root_), cores);
  EXPECT_EQ(DefaultMemoryLimit(root_), 800);
  Write("sys/fs/cgroup/slurm/cpu.max", "150000 100000");
  EXPECT_EQ(DefaultThreads(root_), std::min(cores, 2));
  Write("sys/fs/cgroup/cpu.max", "20000 100000");
  EXPECT_EQ(DefaultThreads(root_), 1);
}

TEST_F(Machine, AContainerOfTheFirstVersionSeesItsCgroupAtTheTop) {
  const int cores = DefaultThreads(root_);
  Write("proc/self/cgroup", "5:cpuset:/a\n4:cpu,cpuacct:/docker/abc\n3:memory:/docker/abc");
  Write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  Write("sys/fs/cgroup/memory/memory.limit_in_bytes", "2000");
  EXPECT_EQ(DefaultThreads(root_), cores);
  EXPECT_EQ(DefaultMemoryLimit(root_), 1600);
  Write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "100000");
  EXPECT_EQ(DefaultThreads(root_), 1);
}

}  // namespace
}  // namespace sticky
