// The command `direct`, and the flags by which every command reads its files.
#include <string>
#include <utility>

#include <gtest/gtest.h>

#include "program.hpp"

namespace released_0_1_0::program_direct {

/// The records of survey.cpp, whose expected numbers follow from the documented formulas.
class Direct : public Program {
 protected:
  const std::string records = "direct records.csv --area county --response y --weights w ";
  const std::string design = records + "--strata stratum --clusters cluster ";
  const std::string totals = design + "--statistic total ";

  void SetUp() override {
    Program::SetUp();
    file("records.csv") << "county,y,w,stratum,cluster,lonely,half,r1,r2,gappy\n"
                           "a,1,2,s,1,s,1,4,0,1\n"
                           "b,2,2,s,1,s,1,4,0,2\n"
                           "a,4,2,s,2,s,2,0,4,NA\n"
                           "b,7,2,s,2,s,2,0,4,7\n"
                           "a,3,2,t,3,t,1,4,0,3\n"
                           "b,5,2,t,3,t,1,4,0,5\n"
                           "a,7,2,t,4,u,2,0,4,7\n"
                           "b,6,2,t,4,u,2,0,4,6\n";
  }
};

TEST_F(Direct, ColumnsAndSummary) {
  expect_table(design, "area,direct,variance,n,flags", 2);
  const Json output = json(design);
  expect_values(output.at("areas").at(0), {{"area", "a"}, {"n", 4}});
  expect_values(output.at("summary"), {{"statistic", "mean"},
                                       {"records", 8},
                                       {"areas", 2},
                                       {"strata", 2},
                                       {"clusters", 4},
                                       {"method", "jackknife"},
                                       {"replicates", 4}});
  expect_keys(output.at("summary"), "warnings");
  EXPECT_EQ(attempt(design + "--quiet --threads 2 --output out.csv").error, "");
  EXPECT_EQ(load("out.csv"), text(design));
  expect_first("direct - --response y --statistic total <records.csv", "direct", 35);
}

TEST_F(Direct, Statistics) {
  expect_first(design, "direct", 3.75);
  expect_first(design + "--statistic mean", "direct", 3.75);
  expect_first(totals, "direct", 30);
  expect_first(design + "--statistic ratio --denominator half", "direct", 2.5);
  expect_first(design + "--statistic quantile --quantile 0.7", "direct", 4);
  const Json median = json(design + "--statistic quantile");
  EXPECT_EQ(cell(median, "direct"), 3);
  EXPECT_TRUE(has_flag(median, 0, "inconsistent"));
  const std::string gappy = "direct records.csv --area county --response gappy ";
  expect_refusal(gappy);
  expect_first(gappy + "--drop-missing", "direct", 11.0 / 3);
}

TEST_F(Direct, Methods) {
  for (const char* same : {"--method jackknife", "--method brr", "--method brr --fay 0.3"})
    expect_first(totals + same, "variance", 100);
  expect_summary(totals + "--method bootstrap", {{"replicates", 500}, {"seed", 1}});
  // A replicate's squared deviation is 4 or 196, so the mean of 4,000 has a standard error of 1.52.
  const Json drawn = json(totals + "--method bootstrap --replicates 4000 --seed 7");
  EXPECT_NEAR(cell(drawn, "variance"), 100, 6 * 1.52);
  expect_keys(drawn.at("summary"), "variance_mcse");

  const std::string own = records + "--statistic total ";
  expect_first(own + "--subsamples half", "variance", 196);
  expect_first(own + "--replicate-weights r --method jackknife", "variance", 196);
  expect_first(own + "--replicate-weights r --replicate-scale 2", "variance", 784);
  expect_summary(own + "--replicate-weights r --method brr --fay 0.5", {{"replicate_scale", 2}});
}

TEST_F(Direct, LonelyStrata) {
  const std::string lonely = records + "--statistic total --strata lonely --clusters cluster ";
  expect_refusal(lonely);
  expect_refusal(lonely + "--lonely-strata error");
  expect_first(lonely + "--lonely-strata certainty", "variance", 36);
  expect_first(lonely + "--lonely-strata collapse", "variance", 100);
}

// The smoothed variances themselves are left free.
TEST_F(Direct, SmoothedOutputGoesIntoEstimate) {
  {
    auto out = file("sizes.csv");
    out << "area,y\n";
    for (sa::Index area = 0, record = 0; area < 8; ++area) {
      for (sa::Index k = 0; k <= 3 * area; ++k)
        out << area << ',' << 10 + wobble(record++, 1) << '\n';
    }
  }
  const std::string sizes = "direct sizes.csv --response y ";
  const Json raw = json(sizes);
  EXPECT_TRUE(raw.at("areas").at(0).at("variance").is_null());
  EXPECT_TRUE(has_flag(raw, 0, "one-cluster"));
  for (const auto& [flag, name] :
       {std::pair{"--smooth", "pool"}, {"--smooth pool", "pool"}, {"--smooth gvf", "gvf"}}) {
    const Json output = json(sizes + flag);
    EXPECT_EQ(output.at("summary").at("smoothing"), name);
    EXPECT_GT(cell(output, "variance"), 0);
    EXPECT_TRUE(has_flag(output, 0, "smoothed"));
  }
  EXPECT_EQ(text(sizes + "--smooth -o direct.csv"), "");
  expect_summary("estimate direct.csv", {{"sampled_areas", 8}});
}

class Files : public Program {
 protected:
  /// Both commands read the table, in which each area has one row, alike.
  void expect_direct(const std::string& flags, double expected) const {
    expect_first("estimate table.txt " + flags, "direct", expected);
    expect_first("direct table.txt --response direct " + flags, "direct", expected);
  }

  void write(const std::string& separator, const std::string& first,
             const std::string& more = "") const {
    auto out = file("table.txt");
    out << "area" << separator << "direct" << separator << "variance\n";
    out << "a" << separator << first << separator << "1\n";
    for (const char* area : {"b", "c", "d"}) out << area << separator << 5 << separator << "2\n";
    out << more;
  }
};

TEST_F(Files, Separators) {
  for (const auto& [name, separator] : {std::pair{"comma", ","},
                                        {"semicolon", ";"},
                                        {"tab", "\t"},
                                        {"bar", "|"},
                                        {"spaces", "  "}}) {
    write(separator, "1.5");
    expect_direct("", 1.5);
    expect_direct(std::string("--separator ") + name, 1.5);
  }
}

TEST_F(Files, Numbers) {
  write(";", "1,234");
  expect_refusal("estimate table.txt");
  expect_direct("--decimal point", 1234);
  expect_direct("--decimal comma", 1.234);
  file("table.txt") << "area,direct,se\na,12%,1%\nb,15%,1%\nc,9%,2%\nd,20%,2%\n";
  for (const std::string command :
       {"estimate table.txt --se se ", "direct table.txt --response direct "}) {
    expect_first(command, "direct", 12);
    expect_first(command + "--percent points", "direct", 12);
    expect_first(command + "--percent fraction", "direct", 0.12);
  }
}

TEST_F(Files, Labels) {
  write(",", "1", "Total,16,7\n");
  expect_refusal("estimate table.txt");
  expect_refusal("estimate table.txt --totals error");
  expect_summary("estimate table.txt --totals drop", {{"areas", 4}});
  expect_summary("direct table.txt --response direct --totals keep", {{"areas", 5}});

  write(",", "1", "A,3,1\n");
  expect_first("direct table.txt --response direct", "direct", 2);
  expect_direct("--exact-ids", 1);

  write(",", "1", "\xA3,3,1\n");
  const auto last = [&](const std::string& arguments) {
    return json(arguments).at("areas").at(4).at("area");
  };
  EXPECT_EQ(last("estimate table.txt"), "\xC2\xA3");
  EXPECT_EQ(last("estimate table.txt --encoding ISO-8859-2"), "\xC5\x81");
  EXPECT_EQ(last("direct table.txt --response direct --encoding ISO-8859-2"), "\xC5\x81");
}

}  // namespace released_0_1_0::program_direct
