#include <algorithm>
#include <fstream>
#include <iterator>
#include <string>

#include "all_models/engines.hpp"
#include "all_models/examples.hpp"
#include "support/expect.hpp"

namespace test::pairs {
namespace {

class EveryModel : public testing::TestWithParam<std::size_t> {};

/// The columns of the table in docs/engines.md, each with the engines that it stands for.
const std::vector<std::vector<std::string>> columns{
    {"bootstrap", "double-bootstrap", "fast-double-bootstrap", "telescoping", "sumca"},
    {"lahiri-maiti"},
    {"plug-in", "butar-lahiri", "pfeffermann-glickman"},
    {"conditional"},
    {"lohr-rao"},
    {"jackknife"},
    {"naive"},
    {"linearization"},
    {"chen-lahiri", "chen-lahiri-approx"},
    {"hall-maiti"},
    {"posterior"}};

TEST_P(EveryModel, RunsTheEnginesThatTheDocsGiveIt) {
  const Example example = examples()[GetParam()];
  const auto [model, data] = example.make(0);
  const auto fit = sa::fit(model, data);
  std::vector<std::string> claimed;
  std::string row = "| " + example.name + " |";
  const std::vector<std::string> engines = methods_of(model);
  for (const auto& column : columns) {
    const bool offered = std::find(engines.begin(), engines.end(), column[0]) != engines.end();
    if (offered) claimed.insert(claimed.end(), column.begin(), column.end());
    row += offered ? " yes |" : " |";
  }
  EXPECT_THAT(engines, testing::UnorderedElementsAreArray(claimed));
  std::ifstream docs(SMALLAREA_SOURCE_DIR "/docs/engines.md");
  EXPECT_NE(std::string(std::istreambuf_iterator<char>(docs), {}).find(row + "\n"),
            std::string::npos)
      << row;

  for (const std::string& engine : engines) {
    const sa::Mspe error = run_engine(fit, engine, 3);
    EXPECT_GT(error.value.minCoeff(), 0) << engine;
    EXPECT_TRUE(identical(error.value, run_engine(fit, engine, 1).value)) << engine;
  }
}

INSTANTIATE_TEST_SUITE_P(Pairs, EveryModel, testing::Range(std::size_t{0}, examples().size()));

}  // namespace
}  // namespace test::pairs
