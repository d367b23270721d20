// The files of statistical agencies and of other programs.
#include <string>

#include "cli/program.hpp"
#include "files/formulas.hpp"
#include "files/limits.hpp"

namespace test::cli_field {
namespace {

class Field : public Program {
 protected:
  /// Six areas, the last with these cells.
  void save_areas(const std::string& name, const std::string& last,
                  const std::string& under_header = "") const {
    save(name, "area,direct,se\n" + under_header + "a,3,1\nb,9,2\nc,4,1\nd,12,1.5\ne,7,1\nf," +
                   last + "\n");
  }

  /// Six areas of five units each. `id` spells an area's number.
  template <class Id>
  void save_units(const std::string& name, const Id& id) const {
    std::string text = "area,x,y,answer,code\n";
    for (int k = 0; k < 30; ++k) {
      const bool yes = (k * k) % 7 < 1 + k % 6;
      text += id(1 + k % 6) + ',' + std::to_string(k % 5) + ',' +
              std::to_string(3 * (k % 6) + (k * k) % 7) + (yes ? ",Y,1\n" : ",N,2\n");
    }
    save(name, text);
  }
  void save_units(const std::string& name) const {
    save_units(name, [](int area) { return std::to_string(area); });
  }
};

TEST_F(Field, CodesAndMarksAreMissing) {
  save_areas("clean.csv", "NA,NA");
  const std::string clean = run("estimate clean.csv --se se").out;
  for (const char* cells : {"-,**", "N,N", "(X),***", "-666666666,-222222222", ": c,:"}) {
    save_areas("coded.csv", cells);
    const Outcome coded = run("estimate coded.csv --se se");
    EXPECT_EQ(coded.out, clean) << cells;
    EXPECT_THAT(coded.error, HasSubstr("read as missing"));
  }
  save_areas("marked.csv", "\"250,000+\",-9.0");
  EXPECT_THAT(refusal("estimate marked.csv --se se"), HasSubstr("--missing"));
  EXPECT_EQ(run("estimate marked.csv --se se --missing -9,250,000+").out, clean);
  save_areas("nines.csv", "9999,1");
  EXPECT_THAT(run("estimate nines.csv --se se").error, HasSubstr("--missing 9999"));
  save_areas("short.csv", "-99,1");
  EXPECT_THAT(run("estimate short.csv --se se").error, HasSubstr("--missing -99."));
}

TEST_F(Field, StatusLettersAndLabelsAreLeftOut) {
  save_areas("clean.csv", "9.1,1");
  save_areas("dressed.csv", "9.1 u,1 bp", "Geography,Estimate,Its error\n");
  const Outcome dressed = run("estimate dressed.csv --se se");
  EXPECT_EQ(dressed.out, run("estimate clean.csv --se se").out);
  EXPECT_THAT(dressed.error, AllOf(HasSubstr("status letters"), HasSubstr("row of labels")));
  save_areas("hidden.csv", "9.1,1", "z,Suppressed,Suppressed\n");
  EXPECT_THAT(refusal("estimate hidden.csv --se se"), HasSubstr("--missing"));
}

TEST_F(Field, NoiseAndControlledMarginsAreZero) {
  save_areas("zero.csv", "9,0");
  const Outcome zero = run("estimate zero.csv --margin se --zero-variance exact");
  EXPECT_THAT(zero.error, AllOf(HasSubstr("--margin-level"), HasSubstr("90%")));
  for (const char* cells : {"9,2e-17", "9,*****", "9,-555555555"}) {
    save_areas("other.csv", cells);
    EXPECT_THAT(refusal("estimate other.csv --margin se"), HasSubstr("--zero-variance"));
    EXPECT_EQ(run("estimate other.csv --margin se --zero-variance exact").out, zero.out);
  }
}

TEST_F(Field, IdsOfSeveralColumnsAndNA) {
  save("a.csv", "s,p,y\n1,7,1\n1,7,3\nNA,7,5\nNA,7,9\n");
  EXPECT_THAT(refusal("direct a.csv --area s,p --response y"), HasSubstr("--exact-ids"));
  const Outcome found = run("direct a.csv --area s,p --response y --exact-ids");
  EXPECT_THAT(found.column("area"), ElementsAre("1/7", "NA/7"));
  EXPECT_THAT(found.column("direct"), ElementsAre("2", "7"));
  save("b.csv", "s,p,y\n1/2,3,1\n1,2/3,3\n");
  EXPECT_THAT(refusal("direct b.csv --area s,p --response y"), HasSubstr("both give the id"));
}

TEST_F(Field, IdsWrittenAsNumbersJoin) {
  save_units("plain.csv", [](int area) { return std::to_string(area) + "00000"; });
  save_units("floats.csv", [](int area) { return std::to_string(area) + "e+05"; });
  save("areas.csv",
       "area,x\n100000.0,2\n200000.0,1\n300000.0,2\n400000.0,3\n500000.0,2\n600000.0,1\n");
  const std::string linear = " --model nested-error --response y --covariates x --areas areas.csv";
  const Outcome joined = run("estimate floats.csv" + linear);
  EXPECT_THAT(joined.error, HasSubstr("joined as numbers"));
  EXPECT_EQ(joined.column("estimate"), run("estimate plain.csv" + linear).column("estimate"));
  const std::string logit =
      "estimate plain.csv --model unit-logit --response answer --case Y --covariates x --mspe none "
      "--population ";
  EXPECT_EQ(run(logit + "floats.csv").out, run(logit + "plain.csv").out);
}

TEST_F(Field, CaseMakesAResponseBinary) {
  save_units("u.csv");
  EXPECT_THAT(refusal("direct u.csv --response answer --drop-missing"), HasSubstr("--case"));
  EXPECT_THAT(refusal("estimate u.csv --model unit-logit --response code"), HasSubstr("--case"));
  EXPECT_THAT(refusal("direct u.csv --response answer --case Yes"), HasSubstr("never has"));
  const Outcome twos = run("direct u.csv --response answer --case n");
  const Outcome codes = run("direct u.csv --response code");
  for (std::size_t area = 0; area < 6; ++area)
    EXPECT_NEAR(twos.number("direct", area), codes.number("direct", area) - 1, 1e-14);
  EXPECT_EQ(run("survey u.csv --response answer --case Y").out,
            run("survey u.csv --response code --case 1").out);
}

TEST_F(Field, UnlistedAreasServeTheFitAndGetNoRow) {
  save_units("u.csv");
  const std::string five = "area,x,N\n1,2,50\n2,1,60\n3,2,70\n4,3,80\n5,2,90\n";
  save("five.csv", five);
  save("six.csv", five + "6,4,99\n");
  for (const std::string command : {"estimate u.csv --model nested-error --response y --covariates "
                                    "x --population-size N --areas ",
                                    "survey u.csv --response y --areas "}) {
    EXPECT_THAT(refusal(command + "five.csv"), HasSubstr("--unlisted-areas"));
    const std::string all = run(command + "six.csv").out;
    EXPECT_EQ(run(command + "five.csv --unlisted-areas fit").out,
              all.substr(0, all.find("\n6,") + 1));
  }
  const std::string logit =
      "estimate u.csv --model unit-logit --response code --case 1 --covariates x --mspe none "
      "--population ";
  EXPECT_EQ(shell("grep -v ^6 u.csv > some.csv").status, 0);
  EXPECT_THAT(refusal(logit + "some.csv"), HasSubstr("--unlisted-areas"));
  const std::string whole = run(logit + "u.csv").out;
  EXPECT_EQ(run(logit + "some.csv --unlisted-areas fit").out,
            whole.substr(0, whole.find("\n6,") + 1));
  save("zeros.csv", five + "06,4,99\n");
  EXPECT_THAT(refusal("survey u.csv --response y --areas zeros.csv --unlisted-areas fit"),
              HasSubstr("leading zeros"));
}

TEST_F(Field, DatesCountInTheirCalendarUnit) {
  const auto estimates = [&](const std::vector<std::string>& periods) {
    std::string text = "area,period,direct,variance\n";
    for (std::size_t k = 0; k < 24; ++k)
      text += std::to_string(k / 3) + ',' + periods[k % 3] + ',' +
              std::to_string((k * k) % 11 + k / 2) + ",1\n";
    save("panel.csv", text);
    return run("estimate panel.csv --model rao-yu --mspe none").column("estimate");
  };
  const auto numbered = estimates({"1", "2", "4"});
  for (const std::vector<std::string>& periods :
       std::vector<std::vector<std::string>>{{"2019-07-01", "2020-07-01", "2022-07-01"},
                                             {"2019-12-31", "2020-01-31", "2020-03-31"},
                                             {"2019Q4", "2020-Q1", "Q3 2020"},
                                             {"Dec 2019", "2020M01", "2020-03"},
                                             {"12/31/2019", "3/31/2020", "9/30/2020"},
                                             {"28.02.2020", "29.02.2020", "02.03.2020"},
                                             {"2020-W52", "2020-W53", "2021-W02"},
                                             {"2010/11", "2011/12", "2013/14"}})
    EXPECT_EQ(estimates(periods), numbered) << periods[0];
  save("panel.csv",
       "area,period,direct,variance\na,01/02/2020,1,1\na,01/03/2020,2,1\na,01/04/2021,2,1\n");
  EXPECT_THAT(refusal("estimate panel.csv --model rao-yu"), HasSubstr("the day or the month"));
}

TEST_F(Field, AnOpenStreamIsWrittenToAndNotReplaced) {
  save_areas("a.csv", "9,1");
  const std::string table = run("estimate a.csv --se se").out;
  for (const std::string end :
       {"/dev/stdout >> log", "/dev/fd/3 3>> log", "/proc/self/fd/1 >> log"}) {
    save("log", "before\n");
    EXPECT_EQ(shell("smallarea estimate a.csv --se se -o " + end).status, 0);
    EXPECT_EQ(load("log"), "before\n" + table) << end;
  }
  save("log", "before\n");
  EXPECT_EQ(shell("smallarea estimate a.csv --se se -o b.csv --report /dev/stdout >> log").status,
            0);
  EXPECT_THAT(load("log"), AllOf(testing::StartsWith("before\n"), HasSubstr("</html>")));
}

TEST_F(Field, TheLastLetterOfAFileIsConverted) {
  save("a.csv", "y,area\n1,Hue\n3,Hue");
  EXPECT_THAT(run("direct a.csv --response y --encoding CP1258").column("area"),
              ElementsAre("Hue"));
}

TEST_F(Field, ReadingUndoesWhatWritingDoes) {
  for (const std::string id : {"a;-b", "'=a", "a;''+b", " \"@", "-1", "'-1", "it's"})
    EXPECT_EQ(cli::restored(cli::defused(id)), id);
  save("a.csv", "area,y\n\"a;-b\",1\n\"a;-b\",2\nb,4\nb,7\nc,9\nc,8\nd,1\nd,5\n");
  save("areas.csv", "area,x\n\"a;-b\",1\nb,2\nc,4\nd,3\n");
  EXPECT_EQ(
      shell("smallarea direct a.csv --response y | smallarea estimate - --areas areas.csv").status,
      0);
}

TEST_F(Field, SmoothLeavesTheFileAlone) {
  save_units("u.csv");
  EXPECT_EQ(run("direct --smooth u.csv --response y").out,
            run("direct u.csv --response y --smooth pool").out);
  EXPECT_THAT(refusal("direct u.csv --response y --smooth poll"), HasSubstr("cannot be 'poll'"));
}

TEST_F(Field, TheCoreLimitIsTheContainers) {
  for (const char* path : {"proc/self", "sys/fs/cgroup/a/b", "sys/fs/cgroup/cpu"})
    std::filesystem::create_directories(folder / path);
  save("proc/self/cgroup", "0::/a/b\n");
  save("sys/fs/cgroup/a/b/cpu.max", "max 100000\n");
  EXPECT_EQ(cli::core_limit(folder), 0);
  save("sys/fs/cgroup/a/cpu.max", "250000 100000\n");
  EXPECT_EQ(cli::core_limit(folder), 3);
  save("proc/self/cgroup", "5:cpu,cpuacct:/docker/1\n");
  save("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000\n");
  save("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  EXPECT_EQ(cli::core_limit(folder), 0);
  save("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "200000\n");
  EXPECT_EQ(cli::core_limit(folder), 2);
}

TEST_F(Field, TheMemoryLimitIsTheContainers) {
  for (const char* path : {"proc/self", "sys/fs/cgroup/a/b", "sys/fs/cgroup/memory"})
    std::filesystem::create_directories(folder / path);
  save("sys/fs/cgroup/a/b/memory.max", "max\n");
  save("sys/fs/cgroup/a/memory.max", "5000\n");
  save("sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n");
  save("proc/self/cgroup", "0::/a/b\n");
  EXPECT_EQ(cli::memory_limit(folder), 5000);
  save("proc/self/cgroup", "5:cpu:/a\n4:memory:/docker/1\n");
  EXPECT_EQ(cli::memory_limit(folder), 7000);
}

}  // namespace
}  // namespace test::cli_field
