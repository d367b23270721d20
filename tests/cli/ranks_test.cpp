#include <string>
#include <unistd.h>

#include "cli/program.hpp"

namespace test::cli_ranks {
namespace {

class Ranks : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    if (!std::filesystem::exists(SMALLAREA_BIN_DIR "/executor_on_ranks"))
      GTEST_SKIP() << "the build has no MPI";
    save("a.csv", "area,direct,variance\na,6,4\nb,8,2\nc,15,4\nd,,\ne,1,1\nf,11,3\n");
  }

  /// All on this machine, through shared memory.
  [[nodiscard]] Outcome mpirun(const std::string& command) const {
    return shell(
        "timeout 60 mpirun --oversubscribe --bind-to none --mca btl self,vader --mca pml ob1 " +
        std::string(geteuid() == 0 ? "--allow-run-as-root " : "") + command);
  }
};

TEST_F(Ranks, AnyNumberGivesTheSameBits) {
  for (const std::string command :
       {"estimate a.csv --mspe lahiri-maiti --precision 0.02 --interval bootstrap --replicates "
        "2001",
        "study a.csv --mspe jackknife,telescoping --replicates 20 --simulations 50"}) {
    const Outcome alone = run(command);
    for (const char* ranks : {"-n 1", "-n 2", "-n 3"}) {
      const Outcome shared = mpirun(ranks + (" smallarea_mpi " + command) + " --threads 2");
      EXPECT_EQ(shared.out, alone.out) << ranks << shared.error;
      EXPECT_THAT(shared.error, HasSubstr(alone.error));
    }
  }
}

TEST_F(Ranks, AnErrorOnOneEndsThemAll) {
  for (const char* ranks : {"-n 1", "-n 2", "-n 3"}) {
    const Outcome checked = mpirun(ranks + std::string(" executor_on_ranks"));
    EXPECT_EQ(checked.status, 0) << ranks << checked.out << checked.error;
  }
  EXPECT_EQ(mpirun("-n 2 executor_on_ranks single").status, 0);
  const Outcome failed = mpirun(
      "-n 2 smallarea_mpi estimate a.csv --mspe bootstrap : -n 1 smallarea_mpi estimate "
      "absent.csv");
  EXPECT_EQ(failed.status, 2);
  EXPECT_EQ(failed.out, "");
  EXPECT_THAT(failed.error, HasSubstr("cannot read absent.csv"));
}

}  // namespace
}  // namespace test::cli_ranks
