#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/linking/detail/multinomial_terms.hpp>
#include <smallarea/linking/dirichlet.hpp>
#include <smallarea/linking/joint_logit_normal.hpp>
#include <smallarea/linking/structured_logit_normal.hpp>
#include <smallarea/models/detail/multinomial/design.hpp>
#include <smallarea/models/detail/multinomial/layout.hpp>
#include <smallarea/models/detail/multinomial/own_logits.hpp>
#include <smallarea/models/multinomial_types.hpp>
#include <smallarea/sampling/binomial.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Each area's trials fall into categories, by shares that follow a linking density: `Dirichlet`,
/// `JointLogitNormal` or `StructuredLogitNormal`. The targets are the shares of each area's
/// categories, area after area. It is fitted by maximum likelihood.
template <class Linking>
class Multinomial {
  using Density = typename Linking::Density;
  using Frame = detail::MultinomialDesign::Frame;
  static constexpr bool has_m1 = requires { &Density::m1; };

 public:
  using Data =
      ColumnArray;  ///< A row of counts for each area. That of an unsampled one holds zeros.
  using Parameters = typename Linking::Parameters;

  /// One row of covariates and one number of trials for each area. An unsampled area has 0 trials,
  /// or `no_sample`.
  Multinomial(const MatrixRef& covariates, const CheckedArrayRef& trials, Index categories,
              Linking linking = {})
      : Multinomial(trials, categories, {}, std::move(linking)) {
    detail::require_size(covariates.rows(), areas(), "covariates", "rows");
    design_ =
        std::make_shared<const detail::CommonLogits>(covariates, sampled_areas(), categories - 1);
  }

  /// With covariates for each logit, or categories for each area. The data still have a column for
  /// every category.
  Multinomial(const Logits& logits, const CheckedArrayRef& trials, Linking linking = {})
      : Multinomial(trials, std::ssize(logits.covariates) + 1, logits.categories,
                    std::move(linking)) {
    design_ = std::make_shared<const detail::OwnLogits>(logits, layout_, sampled_areas());
  }

  [[nodiscard]] Index areas() const { return trials_.size(); }
  [[nodiscard]] Index categories() const { return layout_->categories(); }
  [[nodiscard]] bool sampled(Index area) const { return trials_[area] > 0; }
  [[nodiscard]] Index area_of(Index target) const { return layout_->area_of(target); }
  [[nodiscard]] Index category_of(Index target) const {
    return layout_->category(area_of(target), place_of(target));
  }
  [[nodiscard]] static Range range() { return {0, 1}; }

  void check(const Data& data) const {
    detail::require_size(data.rows(), areas(), "data", "rows");
    detail::require_size(data.cols(), categories(), "data", "columns");
    detail::require_each(
        areas(),
        [&](Index area) {
          return (data.row(area) >= 0 && data.row(area) == data.row(area).floor()).all() &&
                 data.row(area).sum() == trials_[area];
        },
        "data", "an area's counts must be whole numbers, not negative, that add up to its trials");
    detail::require_each(
        areas(), [&](Index area) { return layout_->counts(data, area).sum() == trials_[area]; },
        "data", "an area's count must be 0 in a category that it does not have");
    if (const auto fault = design_->separation(data, -1)) throw InvalidArgument(*fault);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Data data = Data::Zero(areas(), categories());
    Eigen::ArrayXd target =
        each_area(parameters, [&](Index area, Density& density, const Eigen::VectorXd& location) {
          Eigen::VectorXd shares = density.draw(location, stream, area);
          const Eigen::VectorXd counts = draw_counts(shares, stream, area);
          for (Index k = 0; k < counts.size(); ++k)
            data(area, layout_->category(area, k)) = counts[k];
          return shares;
        });
    return {std::move(target), std::move(data)};
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* start) const {
    return climb(data, start, -1);
  }
  [[nodiscard]] Estimate<Parameters> estimate_without(const Data& data, Index area,
                                                      const Parameters& start) const {
    return climb(data, &start, area);
  }
  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return posterior(data, parameters).mean;
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const {
    return detail::tabulate(layout_->targets(), [&](Index target) {
      const Index area = area_of(target);
      return sampled(area) ? data(area, category_of(target)) / trials_[area] : no_sample;
    });
  }

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    Eigen::ArrayXd variance(layout_->targets());
    Eigen::ArrayXd mean =
        each_area(parameters, [&](Index area, Density& density, const Eigen::VectorXd& location) {
          detail::ShareMoments moments = density.posterior(layout_->counts(data, area), location);
          variance.segment(layout_->first_target(area), moments.mean.size()) =
              moments.covariance.diagonal();
          return moments.mean;
        });
    return {std::move(mean), std::move(variance)};
  }

  [[nodiscard]] ColumnMatrix posterior_covariance(const Data& data, const Parameters& parameters,
                                                  Index area) const {
    return density_at(parameters, area)
        .posterior(layout_->counts(data, area), location_of(parameters, area))
        .covariance;
  }

  [[nodiscard]] ColumnMatrix m1_matrix(const Parameters& parameters, Index area) const
    requires has_m1
  {
    return density_at(parameters, area).m1(trials_[area], location_of(parameters, area));
  }

  [[nodiscard]] double target_m1(const Parameters& parameters, Index target) const
    requires has_m1
  {
    return m1_matrix(parameters, area_of(target))(place_of(target), place_of(target));
  }

  [[nodiscard]] Eigen::ArrayXd m1(const Parameters& parameters) const
    requires has_m1
  {
    return each_area(
        parameters,
        [&](Index area, Density& density, const Eigen::VectorXd& location) -> Eigen::VectorXd {
          return density.m1(trials_[area], location).diagonal();
        });
  }

  /// One share's squared errors at known parameters, in consecutive replicates. Their mean is M1.
  [[nodiscard]] Eigen::ArrayXd target_errors(const Parameters& parameters, Index target,
                                             const Stream& first, Index count) const {
    const Index area = area_of(target);
    const Eigen::VectorXd location = location_of(parameters, area);
    Density density = density_at(parameters, area);
    return detail::tabulate(count, [&](Index k) {
      const Eigen::VectorXd shares = density.draw(location, first.advanced(k), area);
      const Eigen::VectorXd errors =
          density.posterior(draw_counts(shares, first.advanced(k), area), location).mean - shares;
      return std::pow(errors[place_of(target)], 2);
    });
  }

  /// The same model, fitted by the likelihood times its variance or determinant.
  [[nodiscard]] Multinomial adjusted() const {
    Multinomial other = *this;
    other.adjusted_ = true;
    return other;
  }

  static void hold(Data& simulated, const Data& observed, Index area) {
    simulated.row(area) = observed.row(area);
  }

  /// The spread, then the coefficients in a form that has no units or origin.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return flatten(parameters, Frame::centred);
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!domain_.contains(vector) || !linking_.allows(vector.head(spread_size_)))
      return std::nullopt;
    return unflatten(vector, Frame::centred);
  }

  /// Its coefficients are those of one category after another, and it has no residuals.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const Eigen::VectorXd at = flatten(parameters, Frame::basis);
    const detail::Slope slope = slope_at(data, at, -1);
    const Index p = design_->size();
    ColumnMatrix root =
        detail::Cholesky(detail::Cholesky(slope.information.bottomRightCorner(p, p)).inverse())
            .root();
    for (Index k = 0; k < p; ++k)
      root.col(k) =
          Eigen::VectorXd::Map(design_->coefficients(root.col(k), Frame::basis).data(), p);
    const std::vector<NamedValue> values = linking_.describe(parameters);
    Summary summary{Eigen::VectorXd::Map(parameters.coefficients.data(), p),
                    detail::times(root, root.transpose()),
                    values[0].value,
                    {values.begin() + 1, values.end()}};
    const ColumnMatrix of_spread =
        detail::Cholesky(slope.information.topLeftCorner(spread_size_, spread_size_)).inverse();
    const Eigen::VectorXd of_first =
        linking_.within(at.head(spread_size_), layout_->every()).slopes.row(0);
    detail::set_area_variance_se(summary,
                                 std::sqrt(detail::quadratic_form(of_spread, of_first.data())));
    double ways = 0;
    for (const double trials : trials_) ways += detail::log_factorial(trials);
    for (Index k = 0; k < data.size(); ++k) ways -= detail::log_factorial(data(k));
    detail::set_log_likelihood(summary, slope.value + ways, slope.gradient.size(),
                               static_cast<double>(sampled_areas().size()));
    return summary;
  }

 private:
  /// All but the design.
  Multinomial(const ArrayRef& trials, Index categories, const std::vector<detail::CategorySet>& own,
              Linking linking)
      : trials_(trials.isNaN().select(0.0, trials)),
        linking_(std::move(linking)),
        layout_(std::make_shared<const detail::CategoryLayout>(areas(), categories, own)) {
    detail::require_each(
        areas(), [&](Index area) { return detail::is_count(trials_[area]); }, "trials",
        "the number of trials must be a whole number, not negative, and at most 1e15");
    linking_.prepare(categories - 1, layout_->sets());
    domain_ = linking_.domain();
    spread_size_ = linking_.starts()[0].size();
    require_identified_spread();
  }

  /// With no sampled area at all, the design has the better message.
  void require_identified_spread() const {
    std::vector<bool> seen(layout_->sets().size());
    for (const Index area : sampled_areas()) seen[layout_->set_index(area)] = true;
    ColumnMatrix products = ColumnMatrix::Zero(spread_size_, spread_size_);
    for (std::size_t k = 0; k < seen.size(); ++k) {
      if (!seen[k]) continue;
      const ColumnMatrix slopes = linking_.within(linking_.starts()[0], layout_->sets()[k]).slopes;
      products += detail::times(slopes.transpose(), slopes);
    }
    detail::require(
        sampled_areas().empty() || detail::Cholesky(products, detail::rank_pivot).definite(),
        "linking",
        "the categories of the sampled areas cannot identify this covariance; use a "
        "structure with fewer parameters");
  }

  [[nodiscard]] std::vector<Index> sampled_areas() const {
    return detail::indices_where(areas(), [&](Index area) { return sampled(area); });
  }
  /// Among its area's targets.
  [[nodiscard]] Index place_of(Index target) const {
    return target - layout_->first_target(area_of(target));
  }

  [[nodiscard]] Density density_at(const Parameters& parameters, Index area) const {
    return {linking_, layout_->logits(area),
            linking_.within(linking_.spread(parameters), layout_->set_of(area)).values};
  }

  /// The density of the areas that have one set of categories, and their sums by its own spread.
  struct SetDensity {
    Density density;
    ColumnMatrix slopes;
    detail::Slope sums;
  };

  [[nodiscard]] std::vector<SetDensity> densities_at(const Eigen::VectorXd& spread) const {
    std::vector<SetDensity> all;
    all.reserve(layout_->sets().size());
    for (const detail::CategorySet& set : layout_->sets()) {
      const detail::SetSpread own = linking_.within(spread, set);
      all.push_back({{linking_, static_cast<Index>(set.size()) - 1, own.values},
                     own.slopes,
                     zero_slope(own.values.size())});
    }
    return all;
  }
  static detail::Slope zero_slope(Index size) {
    return {0, Eigen::VectorXd::Zero(size), ColumnMatrix::Zero(size, size)};
  }

  /// The spread, and then the coordinates of the coefficients.
  [[nodiscard]] Eigen::VectorXd flatten(const Parameters& parameters, Frame frame) const {
    const Eigen::VectorXd coordinates = design_->coordinates(parameters.coefficients, frame);
    return detail::joined(linking_.spread(parameters), coordinates);
  }
  [[nodiscard]] Parameters unflatten(const Eigen::VectorXd& vector, Frame frame) const {
    return linking_.parameters(design_->coefficients(vector.tail(design_->size()), frame),
                               vector.head(spread_size_));
  }

  [[nodiscard]] Eigen::VectorXd location_of(const Parameters& parameters, Index area) const {
    Eigen::VectorXd location;
    design_->locate(flatten(parameters, Frame::basis), area, location);
    return location;
  }

  template <class Values>
  [[nodiscard]] Eigen::ArrayXd each_area(const Parameters& parameters, const Values& values) const {
    const Eigen::VectorXd at = flatten(parameters, Frame::basis);
    std::vector<SetDensity> sets = densities_at(at.head(spread_size_));
    Eigen::VectorXd location;
    Eigen::ArrayXd all(layout_->targets());
    for (Index area = 0; area < areas(); ++area) {
      design_->locate(at, area, location);
      all.segment(layout_->first_target(area), location.size() + 1) =
          values(area, sets[layout_->set_index(area)].density, location);
    }
    return all;
  }

  /// One binomial after another, each among the trials that are left.
  [[nodiscard]] Eigen::VectorXd draw_counts(const Eigen::VectorXd& shares, const Stream& stream,
                                            Index area) const {
    const Index last = shares.size() - 1;
    Eigen::VectorXd counts = Eigen::VectorXd::Zero(shares.size());
    counts[last] = trials_[area];
    for (Index k = 0; k < last && counts[last] > 0; ++k) {
      counts[k] =
          Binomial::draw_count(counts[last], shares[k] / shares.tail(shares.size() - k).sum(),
                               Draw{stream, area, (2 * k) + 1});
      counts[last] -= counts[k];
    }
    return counts;
  }

  /// The information has no terms between the spread and the coefficients.
  [[nodiscard]] detail::Slope slope_at(const Data& data, const Eigen::VectorXd& at,
                                       Index without) const {
    if (!linking_.allows(at.head(spread_size_))) return {};
    detail::Slope slope = zero_slope(at.size());
    std::vector<SetDensity> sets = densities_at(at.head(spread_size_));
    detail::CategoryTerms terms;
    Eigen::VectorXd location;
    for (Index area = 0; area < areas(); ++area) {
      if (area == without || !sampled(area)) continue;
      SetDensity& set = sets[layout_->set_index(area)];
      design_->locate(at, area, location);
      set.density.differentiate(layout_->counts(data, area), location, terms, set.sums);
      slope.value += terms.value;
      design_->add_terms(terms, area, slope);
    }
    for (const SetDensity& set : sets) {
      const ColumnMatrix across = set.slopes.transpose();
      slope.gradient.head(spread_size_) += detail::times(across, set.sums.gradient);
      slope.information.topLeftCorner(spread_size_, spread_size_) +=
          detail::sandwich(across, set.sums.information);
    }
    return slope;
  }

  [[nodiscard]] Estimate<Parameters> climb(const Data& data, const Parameters* start,
                                           Index without) const {
    if (design_->separation(data, without)) return {{}, Status::failed};
    detail::Surface surface{[&](const Eigen::VectorXd& at, bool /*with_information*/,
                                detail::Slope& slope) { slope = slope_at(data, at, without); },
                            domain_};
    surface.blur = std::max(surface.blur, Linking::blur);
    if (adjusted_) surface = detail::adjusted(surface);
    detail::Peak best = start != nullptr ? detail::maximise(surface, flatten(*start, Frame::basis))
                                         : detail::Peak{};
    if (best.status == Status::failed) {
      for (const Eigen::VectorXd& spread : linking_.starts())
        detail::keep_higher(
            best, detail::maximise(surface,
                                   detail::joined(spread, Eigen::VectorXd::Zero(design_->size()))));
    }
    if (best.status == Status::failed) return {{}, Status::failed};
    return {unflatten(best.at, Frame::basis), best.status};
  }

  Eigen::ArrayXd trials_;
  Linking linking_;
  std::shared_ptr<const detail::CategoryLayout> layout_;
  std::shared_ptr<const detail::MultinomialDesign> design_;
  Domain domain_;
  Index spread_size_ = 0;
  bool adjusted_ = false;
};

using DirichletMultinomial = Multinomial<Dirichlet>;
using MultinomialLogitNormal = Multinomial<JointLogitNormal>;

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
