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
    {"bootstrap", "double-bootstrap", "fast-double-bootstrap", "telescoping"},
    {"sumca"},
    {"butar-lahiri", "pfeffermann-glickman"},
    {"lahiri-maiti"},
    {"plug-in"},
    {"conditional", "lohr-rao-bootstrap"},
    {"lohr-rao"},
    {"jackknife"},
    {"naive"},
    {"linearization"},
    {"area-specific", "lahiri-maiti-analytic"},
    {"chen-lahiri", "chen-lahiri-approx"},
    {"hall-maiti"},
    {"posterior"}};

/// The MSPE at the fitted parameters, by a plain loop that shares no code with the engines.
sa::Mspe simulated_truth(const sa::Fit<analysis::AnyModel>& fit, std::uint32_t simulations) {
  const analysis::AnyModel& model = fit.model();
  ArrayXd sum = ArrayXd::Zero(fit.estimate().size());
  ArrayXd squares = sum;
  double count = 0;
  for (std::uint32_t k = 0; k < simulations; ++k) {
    const auto [target, data] = model.simulate(fit.parameters(), {99, 0, k});
    const auto refit = model.estimate(data, &fit.parameters());
    if (refit.status == sa::Status::failed) continue;
    const ArrayXd error = (model.predict(data, refit.parameters) - target).square();
    sum += error;
    squares += error.square();
    count += 1;
  }
  return {sum / count, ((squares / count - (sum / count).square()) / (count - 1)).sqrt()};
}

/// The band: in the mean over the targets, an engine is within a factor of 2 of the truth. That
/// holds what the methods themselves do on a dozen areas, where M1 alone is a third too small and a
/// jackknife can be half too large. Four Monte Carlo errors of the ratio come on top.
testing::AssertionResult in_band(const sa::Mspe& error, const sa::Mspe& truth, Index areas) {
  const ArrayXd ratios = error.value / truth.value;
  const ArrayXd variances = (error.monte_carlo_se / truth.value).square() +
                            (ratios * truth.monte_carlo_se / truth.value).square();
  // An area's targets share their errors, and different areas hardly do.
  const double relative_se =
      std::sqrt(variances.mean() / static_cast<double>(areas)) / ratios.mean();
  // No noise excuses a factor of 10. Lahiri-Maiti reports that much on 16 draws of M1.
  const double factor = std::min(2 * std::exp(4 * relative_se), 10.0);
  if (ratios.mean() < factor && ratios.mean() > 1 / factor) return testing::AssertionSuccess();
  return testing::AssertionFailure()
         << ratios.mean() << " times the truth, where a factor of " << factor << " is allowed";
}

TEST(Band, CatchesAWrongScale) {
  const auto [model, data] = examples()[0].make(0);
  const auto fit = sa::fit(model, data);
  const sa::Mspe truth = simulated_truth(fit, 200);
  const sa::Mspe error = run_engine(fit, "bootstrap", 1);
  EXPECT_TRUE(in_band(error, truth, fit.areas()));
  for (const double factor : {0.2, 5.0})
    EXPECT_FALSE(
        in_band({factor * error.value, factor * error.monte_carlo_se}, truth, fit.areas()));
}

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

  // An average over the variances takes hundreds of times as long as a fit.
  const sa::Mspe truth = simulated_truth(fit, model.offers(sa::Capability::averaging) ? 32 : 200);
  for (const std::string& engine : engines) {
    const sa::Mspe error = run_engine(fit, engine, 3);
    EXPECT_GT(error.value.minCoeff(), 0) << engine;
    EXPECT_TRUE(in_band(error, truth, std::min(fit.areas(), fit.estimate().size())))
        << example.name << ", " << engine;
    EXPECT_TRUE(identical(error.value, run_engine(fit, engine, 1).value)) << engine;
  }
}

INSTANTIATE_TEST_SUITE_P(Pairs, EveryModel, testing::Range(std::size_t{0}, examples().size()),
                         test_name);

}  // namespace
}  // namespace test::pairs
