#include <filesystem>
#include <string>

#include "cli/program.hpp"

namespace test::files {
namespace {

class Files : public Program {
 protected:
  void SetUp() override {
    Program::SetUp();
    save("a.csv", "area,direct,variance\na,6,4\nb,8,4\nc,15,4\nd,,\n");
  }
};

TEST_F(Files, EverySeparatorAndMissingValueReadsAlike) {
  const std::string expected = run("estimate a.csv").out;
  for (const std::string text : {"area\tdirect\tvariance\na\t6\t4\nb\t8\t4\nc\t15\t4\nd\tNA\t.",
                                 "\xEF\xBB\xBF\"area\";direct;variance\r\na;6;4\r\n\r\nb;+8;4."
                                 "0\r\nc;1.5e1;4\r\nd;..;NaN\r\n;;\r\n",
                                 "area, direct, variance\r a , \"6\" ,4\rb,8,4\rc,15,4\rd,,\r"}) {
    save("b.csv", text);
    EXPECT_EQ(run("estimate b.csv").out, expected) << text;
  }
}

TEST_F(Files, QuotedIdsSurvive) {
  save("b.csv", "area,direct,variance\n\"Bath, \"\"UK\"\"\",6,4\n\"two\nlines\",8,4\nc,15,4\n");
  EXPECT_THAT(run("estimate b.csv").out,
              AllOf(HasSubstr("\n\"Bath, \"\"UK\"\"\",6,"), HasSubstr("\n\"two\nlines\",8,")));
}

TEST_F(Files, ABrokenTableIsRefusedByLine) {
  const auto refused = [&](const std::string& text) {
    save("b.csv", text);
    return refusal("estimate b.csv");
  };
  EXPECT_THAT(refused(""), HasSubstr("is empty"));
  EXPECT_THAT(refused("direct,variance\n"), HasSubstr("no rows"));
  EXPECT_THAT(refused("direct,variance\n1,2\n1,5,2\n"), HasSubstr("line 3 has 3"));
  EXPECT_THAT(refused("direct,variance\n1,2\n\"1,2\n"), HasSubstr("line 3: a quote"));
  EXPECT_THAT(refused("direct,variance\n1,2\n,\n3,2\n5,1\n"),
              AllOf(HasSubstr("empty rows"), HasSubstr("line 3")));
  EXPECT_THAT(refused("direct,variance,direct\n1,2,3\n"),
              HasSubstr("more than one column 'direct'"));
  EXPECT_THAT(refused(std::string(100'001, ',')), HasSubstr("100,000 columns"));
  EXPECT_THAT(refused(std::string(17U << 20U, 'x')), HasSubstr("16 MiB"));
}

TEST_F(Files, OnlyACompleteResultReplacesTheOutput) {
  save("out.csv", "earlier");
  EXPECT_THAT(refusal("estimate a.csv --output out.csv --covariates absent"), HasSubstr("absent"));
  EXPECT_EQ(shell("ulimit -f 0; smallarea estimate a.csv --output out.csv").status, 1);
  const Outcome stopped = shell(
      "timeout --preserve-status -s INT 0.5 smallarea estimate a.csv --output out.csv "
      "--mspe double-bootstrap --replicates 1000000000");
  EXPECT_EQ(stopped.status, 130);
  EXPECT_EQ(load("out.csv"), "earlier");
  EXPECT_EQ(shell("LC_ALL=C ls -A").out, ".error\n.out\na.csv\nout.csv\n");

  EXPECT_EQ(run("estimate a.csv --output out.csv").out, "");
  EXPECT_EQ(load("out.csv"), run("estimate a.csv").out);
  EXPECT_THAT(refusal("estimate a.csv --output ./a.csv"), HasSubstr("overwrite the input"));
}

TEST_F(Files, AnOutputNamedLikeASpreadsheetGetsAWarning) {
  EXPECT_THAT(run("estimate a.csv --output out.XLSX").error,
              HasSubstr("out.XLSX holds plain text"));
  EXPECT_EQ(load("out.XLSX"), run("estimate a.csv").out);
  EXPECT_THAT(run("estimate a.csv --output out.csv").error, testing::Not(HasSubstr("plain text")));
}

TEST_F(Files, NoIdIsALiveFormula) {
  save("b.csv", "area,direct,variance\n=1+1,-6,4\n@a,8,4\n-1,15,4\na-b,1,4\nx;+2,3,4\n");
  const Outcome first = run("estimate b.csv");
  EXPECT_THAT(first.column("area"), ElementsAre("'=1+1", "'@a", "-1", "a-b", "\"x;'+2\""));
  EXPECT_EQ(first.column("direct")[0], "-6");
  EXPECT_THAT(run("estimate b.csv | smallarea estimate - --variance mspe --format json").out,
              HasSubstr("\"area\":\"=1+1\""));
}

TEST_F(Files, AFailedWriteIsStatusOne) {
  std::string many = "direct,variance\n";
  for (int row = 0; row < 5000; ++row) many += std::to_string(row % 7) + ",1\n";
  save("many.csv", many);
  EXPECT_EQ(shell("{ smallarea estimate many.csv -q; echo $? >status; } | true; cat status").out,
            "1\n");
  EXPECT_EQ(shell("smallarea estimate a.csv --output absent/out.csv").status, 1);
  EXPECT_EQ(shell("smallarea estimate a.csv >&-").status, 1);
  if (std::filesystem::exists("/dev/full")) {
    EXPECT_EQ(shell("smallarea estimate a.csv > /dev/full").status, 1);
  }
}

}  // namespace
}  // namespace test::files
