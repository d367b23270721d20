#include <filesystem>
#include <string>

#include "cli/program.hpp"

namespace test::launcher {
namespace {

class Launcher : public Program {
 protected:
  /// A stand-in for a build, which prints its name and its arguments.
  void add_build(const std::string& name) const {
    const std::string place = "libexec/smallarea/" + name;
    ASSERT_EQ(shell("mkdir -p " + place + " && cd " + place + R"( && printf '#!/bin/sh\necho )" +
                    name + R"( "$@"; exit 2' > smallarea && chmod +x smallarea)")
                  .status,
              0);
  }
};

TEST_F(Launcher, BecomesTheBestBuildThatIsThere) {
  if (!std::filesystem::exists("/proc/cpuinfo")) GTEST_SKIP() << "The package is for Linux.";
  ASSERT_EQ(shell("mkdir bin && cp \"$(command -v smallarea_launcher)\" bin/smallarea").status, 0);
  EXPECT_THAT(shell("bin/smallarea").error, testing::HasSubstr("cannot run the program"));

  add_build("baseline");
  const Outcome plain = shell("bin/smallarea estimate 'a  b'");
  EXPECT_EQ(plain.out, "baseline estimate a  b\n");
  EXPECT_EQ(plain.status, 2);

  add_build("avx2");
  add_build("avx512");
  const auto has = [&](const std::string& flag) {
    return shell("grep -qw " + flag + " /proc/cpuinfo").status == 0;
  };
  const std::string narrower = has("avx2") ? "avx2\n" : "baseline\n";
  EXPECT_EQ(shell("bin/smallarea").out, has("avx512vl") ? "avx512\n" : narrower);
}

}  // namespace
}  // namespace test::launcher
