// The double bootstrap on the models whose areas are vectors, or are not independent.
#include <string>

#include <smallarea/engines.hpp>
#include <smallarea/models/mixed_anova.hpp>
#include <smallarea/models/multinomial.hpp>
#include <smallarea/models/random_slopes.hpp>
#include <smallarea/models/rao_yu.hpp>
#include <smallarea/study/study.hpp>

#include "print.hpp"

namespace tables {
namespace vectors {
namespace {

namespace sa = smallarea;
using sa::Index;

constexpr Index areas = 30;

/// An intercept and a standard normal covariate.
Eigen::MatrixXd covariates(Index rows, std::uint64_t seed) {
  Eigen::MatrixXd x = Eigen::MatrixXd::Ones(rows, 2);
  for (Index row = 0; row < rows; ++row) x(row, 1) = sa::Stream{seed}.normal(row, 0);
  return x;
}

template <class Model>
void add(const std::string& name, const Model& model, const typename Model::Parameters& truth,
         Effort effort) {
  // NOLINTNEXTLINE(misc-const-correctness): some models add an engine.
  sa::StudyPlan<Model> plan{
      .engines = {{"", sa::Bootstrap{48}}, {"", sa::TelescopingBootstrap{48}}},
      .simulations = effort.of(1000),
      .truth_simulations = effort.of(10'000)};
  if constexpr (sa::HasLinearization<Model>) plan.engines.emplace_back("", sa::Linearization{});
  const auto found = sa::study(model, truth, plan, sa::OpenMp{});
  Row row{name, percent(found.boundary_share()), "", "", ""};
  for (std::size_t engine = 0; engine < plan.engines.size(); ++engine)
    row[2 + engine] = percent(found.average(engine, 0, found.targets()).relative_bias);
  print_row(row);
}

}  // namespace
}  // namespace vectors

void vector_areas(Effort effort) {
  using namespace vectors;
  print_heading("Mean relative bias (%) with 30 areas",
                {"Model", "Fits at a boundary", "Bootstrap", "Telescoping", "Linearization"});
  const Eigen::VectorXd beta{{1, 0.5}};
  sa::Units units{.covariates = covariates(6 * areas, 1)};
  std::vector<Index> place;
  for (Index row = 0; row < 6 * areas; ++row) {
    units.area.push_back(row / 6);
    place.push_back(row % 6);
  }
  const sa::RandomSlopes slopes{units, covariates(areas, 2), {1}};
  add<sa::LinearMixed>("Random slopes", slopes,
                       slopes.parameters(beta, Eigen::MatrixXd{{1, 0.2}, {0.2, 0.5}}, 2), effort);

  const sa::RaoYu panel{
      {units.area, place, units.covariates, Eigen::ArrayXd::LinSpaced(6 * areas, 0.5, 1.5)}};
  add<sa::LinearMixed>("Rao-Yu", panel, {beta, Eigen::VectorXd{{1, 1, 0.4}}}, effort);

  sa::FactorRows targets{covariates(areas, 2), {{}, std::vector<Index>(areas, 0)}};
  for (Index area = 0; area < areas; ++area) targets.levels[0].push_back(area);
  add("Mixed ANOVA", sa::MixedAnova{{units.covariates, {units.area, place}}, targets},
      {beta, Eigen::VectorXd{{1, 0.5, 2}}}, effort);

  const Eigen::ArrayXd trials = Eigen::ArrayXd::LinSpaced(areas, 11, 40);
  const Eigen::MatrixXd logits{{0.3, -0.2}, {0.5, -0.3}};
  add("Dirichlet-multinomial", sa::DirichletMultinomial{covariates(areas, 2), trials, 3},
      {logits, 0.08}, effort);
  add("Multinomial logit-normal",
      sa::MultinomialLogitNormal{covariates(areas, 2), trials, 3, sa::JointLogitNormal{9}},
      {logits, Eigen::MatrixXd{{0.6, 0.2}, {0.2, 0.5}}}, effort);
  std::cout << '\n';
}

}  // namespace tables
