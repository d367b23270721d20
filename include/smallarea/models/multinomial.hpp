#pragma once

#include <cmath>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/detail/design.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/linking/detail/multinomial_terms.hpp>
#include <smallarea/linking/dirichlet.hpp>
#include <smallarea/linking/joint_logit_normal.hpp>
#include <smallarea/models/detail/multinomial/separation.hpp>
#include <smallarea/sampling/binomial.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// Each area's trials fall into categories, by shares that follow a linking density: `Dirichlet` or
/// `JointLogitNormal`. The targets are the shares, area after area. It is fitted by maximum
/// likelihood.
template <class Linking>
class Multinomial {
  using Density = typename Linking::Density;
  static constexpr bool has_m1 = requires { &Density::m1; };

 public:
  using Data =
      ColumnArray;  ///< A row of counts for each area. That of an unsampled one holds zeros.
  using Parameters = typename Linking::Parameters;

  /// One row of covariates and one number of trials for each area. An unsampled area has 0 trials,
  /// or `no_sample`.
  Multinomial(const MatrixRef& covariates, const CheckedArrayRef& trials, Index categories,
              Linking linking = {})
      : trials_(trials.isNaN().select(0.0, trials)),
        linking_(std::move(linking)),
        d_(categories - 1) {
    detail::require(categories >= 2, "categories", "there must be at least two");
    detail::require_size(covariates.rows(), areas(), "covariates", "rows");
    detail::require_each(
        areas(), [&](Index area) { return detail::is_count(trials_[area]); }, "trials",
        "the number of trials must be a whole number, not negative, and at most 1e15");
    design_ = std::make_shared<const detail::Design>(
        covariates, detail::indices_where(areas(), [&](Index area) { return sampled(area); }));
    linking_.prepare(d_);
    domain_ = Linking::domain(d_);
    spread_size_ = Linking::starts(d_)[0].size();
  }

  [[nodiscard]] Index areas() const { return trials_.size(); }
  [[nodiscard]] Index categories() const { return d_ + 1; }
  [[nodiscard]] bool sampled(Index area) const { return trials_[area] > 0; }
  [[nodiscard]] Index area_of(Index target) const { return target / categories(); }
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
    if (const auto fault = detail::category_separation(*design_, data, -1))
      throw InvalidArgument(*fault);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    Data data(areas(), categories());
    Eigen::ArrayXd target =
        each_area(parameters, [&](Index area, Density& density, const Eigen::VectorXd& location) {
          Eigen::VectorXd shares = density.draw(location, stream, area);
          data.row(area) = draw_counts(shares, stream, area);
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

  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    Eigen::ArrayXd variance(areas() * categories());
    Eigen::ArrayXd mean =
        each_area(parameters, [&](Index area, Density& density, const Eigen::VectorXd& location) {
          detail::ShareMoments moments = density.posterior(data.row(area), location);
          variance.segment(area * categories(), categories()) = moments.covariance.diagonal();
          return moments.mean;
        });
    return {std::move(mean), std::move(variance)};
  }

  [[nodiscard]] ColumnMatrix posterior_covariance(const Data& data, const Parameters& parameters,
                                                  Index area) const {
    return density_at(parameters)
        .posterior(data.row(area), location_of(parameters, area))
        .covariance;
  }

  [[nodiscard]] ColumnMatrix m1_matrix(const Parameters& parameters, Index area) const
    requires has_m1
  {
    return density_at(parameters).m1(trials_[area], location_of(parameters, area));
  }

  [[nodiscard]] double target_m1(const Parameters& parameters, Index target) const
    requires has_m1
  {
    return m1_matrix(parameters, area_of(target))(target % categories(), target % categories());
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
    Density density = density_at(parameters);
    return detail::tabulate(count, [&](Index k) {
      const Eigen::VectorXd shares = density.draw(location, first.advanced(k), area);
      const Eigen::VectorXd errors =
          density.posterior(draw_counts(shares, first.advanced(k), area), location).mean - shares;
      return std::pow(errors[target % categories()], 2);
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

  /// The spread, then each category's coefficients of the centred covariates.
  [[nodiscard]] Eigen::VectorXd to_vector(const Parameters& parameters) const {
    return flatten(parameters, &detail::Design::to_centred);
  }

  [[nodiscard]] std::optional<Parameters> from_vector(const Eigen::VectorXd& vector) const {
    if (!domain_.contains(vector) || !Linking::allows(vector.head(spread_size_)))
      return std::nullopt;
    return unflatten(vector, &detail::Design::from_centred);
  }

  /// Its coefficients are those of one category after another, and it has no residuals.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    const detail::Slope slope = slope_at(data, flatten(parameters, &detail::Design::to_basis), -1);
    ColumnMatrix root =
        detail::Cholesky(
            detail::Cholesky(slope.information.bottomRightCorner(p() * d_, p() * d_)).inverse())
            .root();
    for (Index k = 0; k < root.size(); k += p()) {
      Eigen::Map<Eigen::VectorXd> part(root.data() + k, p());
      part = design_->from_basis(part);
    }
    const std::vector<NamedValue> values = Linking::describe(parameters);
    Summary summary{Eigen::VectorXd::Map(parameters.coefficients.data(), p() * d_),
                    detail::times(root, root.transpose()),
                    values[0].value,
                    {values.begin() + 1, values.end()}};
    const ColumnMatrix of_spread =
        detail::Cholesky(slope.information.topLeftCorner(spread_size_, spread_size_)).inverse();
    detail::set_area_variance_se(summary, std::sqrt(of_spread(0, 0)));
    double ways = 0;
    for (const double trials : trials_) ways += detail::log_factorial(trials);
    for (Index k = 0; k < data.size(); ++k) ways -= detail::log_factorial(data(k));
    detail::set_log_likelihood(summary, slope.value + ways, slope.gradient.size(),
                               static_cast<double>(design_->sampled().size()));
    return summary;
  }

 private:
  using Conversion = Eigen::VectorXd (detail::Design::*)(const Eigen::VectorXd&) const;

  [[nodiscard]] Index p() const { return design_->coefficients(); }
  [[nodiscard]] Density density_at(const Parameters& parameters) const {
    return {linking_, d_, Linking::spread(parameters)};
  }

  [[nodiscard]] Eigen::VectorXd flatten(const Parameters& parameters, Conversion convert) const {
    detail::require_size(parameters.coefficients.cols(), d_, "coefficients", "columns");
    Eigen::VectorXd vector = Linking::spread(parameters);
    for (Index k = 0; k < d_; ++k)
      vector = detail::joined(vector, ((*design_).*convert)(parameters.coefficients.col(k)));
    return vector;
  }

  [[nodiscard]] Parameters unflatten(const Eigen::VectorXd& vector, Conversion convert) const {
    ColumnMatrix coefficients(p(), d_);
    for (Index k = 0; k < d_; ++k)
      coefficients.col(k) = ((*design_).*convert)(vector.segment(spread_size_ + (k * p()), p()));
    return Linking::parameters(coefficients, vector.head(spread_size_));
  }

  /// `at` holds the spread, and then each category's coordinates.
  void locate(const Eigen::VectorXd& at, Index area, Eigen::VectorXd& location) const {
    location.setZero(d_);
    for (Index k = 0; k < d_; ++k) {
      for (Index j = 0; j < p(); ++j)
        location[k] += design_->basis()(area, j) * at[spread_size_ + (k * p()) + j];
    }
  }

  [[nodiscard]] Eigen::VectorXd location_of(const Parameters& parameters, Index area) const {
    Eigen::VectorXd location;
    locate(flatten(parameters, &detail::Design::to_basis), area, location);
    return location;
  }

  template <class Values>
  [[nodiscard]] Eigen::ArrayXd each_area(const Parameters& parameters, const Values& values) const {
    const Eigen::VectorXd at = flatten(parameters, &detail::Design::to_basis);
    Density density = density_at(parameters);
    Eigen::VectorXd location;
    Eigen::ArrayXd all(areas() * categories());
    for (Index area = 0; area < areas(); ++area) {
      locate(at, area, location);
      all.segment(area * categories(), categories()) = values(area, density, location);
    }
    return all;
  }

  /// One binomial after another, each among the trials that are left.
  [[nodiscard]] Eigen::VectorXd draw_counts(const Eigen::VectorXd& shares, const Stream& stream,
                                            Index area) const {
    Eigen::VectorXd counts = Eigen::VectorXd::Zero(categories());
    counts[d_] = trials_[area];
    for (Index k = 0; k < d_ && counts[d_] > 0; ++k) {
      counts[k] = Binomial::draw_count(counts[d_], shares[k] / shares.tail(categories() - k).sum(),
                                       Draw{stream, area, (2 * k) + 1});
      counts[d_] -= counts[k];
    }
    return counts;
  }

  /// The information has no terms between the spread and the coefficients.
  [[nodiscard]] detail::Slope slope_at(const Data& data, const Eigen::VectorXd& at,
                                       Index without) const {
    if (!Linking::allows(at.head(spread_size_))) return {};
    detail::Slope slope{0, Eigen::VectorXd::Zero(at.size()),
                        ColumnMatrix::Zero(at.size(), at.size())};
    Density density(linking_, d_, at.head(spread_size_));
    detail::CategoryTerms terms;
    Eigen::VectorXd location;
    Eigen::VectorXd counts;
    for (const Index area : design_->sampled()) {
      if (area == without) continue;
      locate(at, area, location);
      density.differentiate(counts = data.row(area), location, terms, slope);
      slope.value += terms.value;
      for (Index a = 0; a < p() * d_; ++a) {
        const double x = design_->basis()(area, a % p());
        slope.gradient[spread_size_ + a] += x * terms.by_location[a / p()];
        for (Index b = 0; b < p() * d_; ++b)
          slope.information(spread_size_ + a, spread_size_ + b) +=
              x * design_->basis()(area, b % p()) * terms.location_information(a / p(), b / p());
      }
    }
    return slope;
  }

  [[nodiscard]] Estimate<Parameters> climb(const Data& data, const Parameters* start,
                                           Index without) const {
    if (detail::category_separation(*design_, data, without)) return {{}, Status::failed};
    detail::Surface surface{[&](const Eigen::VectorXd& at, bool /*with_information*/,
                                detail::Slope& slope) { slope = slope_at(data, at, without); },
                            domain_};
    surface.blur = std::max(surface.blur, Linking::blur);
    if (adjusted_) surface = detail::adjusted(surface);
    detail::Peak best = start != nullptr
                            ? detail::maximise(surface, flatten(*start, &detail::Design::to_basis))
                            : detail::Peak{};
    if (best.status == Status::failed) {
      for (const Eigen::VectorXd& spread : Linking::starts(d_))
        detail::keep_higher(
            best,
            detail::maximise(surface, detail::joined(spread, Eigen::VectorXd::Zero(p() * d_))));
    }
    if (best.status == Status::failed) return {{}, Status::failed};
    return {unflatten(best.at, &detail::Design::from_basis), best.status};
  }

  Eigen::ArrayXd trials_;
  Linking linking_;
  Index d_;  // The logits of an area.
  std::shared_ptr<const detail::Design> design_;
  Domain domain_;
  Index spread_size_ = 0;
  bool adjusted_ = false;
};

using DirichletMultinomial = Multinomial<Dirichlet>;
using MultinomialLogitNormal = Multinomial<JointLogitNormal>;

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
