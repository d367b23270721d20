#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <memory>
#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include <smallarea/core/capabilities.hpp>
#include <smallarea/core/flags.hpp>
#include <smallarea/core/model.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/estimators/bayes.hpp>
#include <smallarea/models/detail/bayes/average.hpp>
#include <smallarea/models/detail/bayes/counts.hpp>
#include <smallarea/models/detail/bayes/fay_herriot.hpp>
#include <smallarea/models/detail/bayes/nested_error.hpp>
#include <smallarea/models/detail/bayes/rao_yu.hpp>
#include <smallarea/models/detail/bayes/views.hpp>
#include <smallarea/models/fay_herriot.hpp>

namespace smallarea {

namespace detail {
/// The call is unqualified, so that it also finds a family whose header comes after this one.
template <class Model>
using FamilyOf = decltype(family_of<Model>(std::declval<const Model&>()));
}  // namespace detail

/// Whether `Bayesian` can wrap the model.
template <class Model>
concept TakesBayes = requires { typename detail::FamilyOf<Model>; };

/// A model whose predictor is the posterior mean, averaged over the variances by quadrature. It is
/// what the estimator `Bayes` makes of Fay-Herriot, the count models and nested error, and it wraps
/// `RaoYu` in the same way. The inner model's own estimator is not used.
///
/// Its predictor depends on the data alone, so it has no M1, and no engine that needs one.
template <TwoLevelModel Model>
class Bayesian {
  static_assert(TakesBayes<Model>,
                "Bayes is for Fay-Herriot with normal errors, the count models, nested error and "
                "Rao-Yu; a spatial model needs <smallarea/models/bayesian_spatial.hpp>.");
  using Family = detail::FamilyOf<Model>;

 public:
  using Data = typename Model::Data;

  /// The posterior means, at which replicates are drawn.
  class Parameters : public Model::Parameters {
   public:
    Parameters() = default;
    // NOLINTNEXTLINE(google-explicit-constructor): a study's truth is the inner model's.
    Parameters(typename Model::Parameters point) : Model::Parameters(std::move(point)) {}

    double extra_multiplier = 1;

   private:
    friend Bayesian;
    /// The data that they came from, and their posterior, which is then not computed again.
    std::shared_ptr<const std::pair<Eigen::ArrayXd, detail::VarianceAverage>> source_;
    std::shared_ptr<const void> owner_;
  };

  explicit Bayesian(Model model, Bayes prior = {})
      : model_(std::move(model)), prior_(std::move(prior)) {
    const auto& multipliers = prior_.extra_multipliers;
    detail::require(!multipliers.empty() &&
                        std::all_of(multipliers.begin(), multipliers.end(),
                                    [](double one) { return one >= 0 && std::isfinite(one); }),
                    "extra_multipliers",
                    "there must be at least one, and each finite and not negative");
    detail::require(has_multiplier || multipliers == Bayes{}.extra_multipliers, "extra_multipliers",
                    "only Fay-Herriot has an extra variance to multiply");
    Family::require_suitable(model_, prior_);
  }

  /// The model given the parameters.
  [[nodiscard]] const Model& inner() const { return model_; }
  [[nodiscard]] bool sampled(Index area) const { return model_.sampled(area); }
  [[nodiscard]] bool target_sampled(Index target) const {
    return detail::is_target_sampled(model_, target);
  }
  [[nodiscard]] Index area_of(Index target) const
    requires requires(const Model& model) { model.area_of(target); }
  {
    return model_.area_of(target);
  }
  [[nodiscard]] Range range() const { return detail::range_of(model_); }

  [[nodiscard]] Data observe(const CheckedArrayRef& response) const
    requires requires(const Model& model) { model.observe(response); }
  {
    return model_.observe(response);
  }

  void check(const Data& data) const {
    model_.check(data);
    if (auto fault = obstacle(data)) throw InvalidArgument(std::move(*fault));
  }

  [[nodiscard]] bool valid(const Parameters& parameters) const {
    return model_.from_vector(model_.to_vector(parameters)).has_value() &&
           parameters.extra_multiplier >= 0 && std::isfinite(parameters.extra_multiplier);
  }

  [[nodiscard]] Sample<Data> simulate(const Parameters& parameters, const Stream& stream) const {
    return at(parameters).simulate(parameters, stream);
  }

  [[nodiscard]] Estimate<Parameters> estimate(const Data& data, const Parameters* /*start*/) const {
    if (obstacle(data)) return {{}, Status::failed};
    auto source = std::make_shared<const std::pair<Eigen::ArrayXd, detail::VarianceAverage>>(
        values_of(data), std::make_unique<const Family>(model_, data, prior_));
    if (source->second.failed()) return {{}, Status::failed};
    Parameters parameters = Family::parameters(model_, source->second);
    parameters.extra_multiplier = prior_.extra_multipliers.size() == 1
                                      ? prior_.extra_multipliers[0]
                                      : source->second.mean_node().multiplier;
    parameters.source_ = std::move(source);
    parameters.owner_ = owner_;
    return {std::move(parameters)};
  }

  [[nodiscard]] Eigen::ArrayXd predict(const Data& data, const Parameters& parameters) const {
    return average(data, parameters)->moments().mean;
  }

  [[nodiscard]] Posterior averaged_posterior(const Data& data, const Parameters& parameters) const {
    return average(data, parameters)->moments();
  }

  [[nodiscard]] Quantiles averaged_quantiles(const Data& data, const Parameters& parameters,
                                             double tail) const {
    return average(data, parameters)->quantiles(tail);
  }

  [[nodiscard]] Posterior curved_posterior(const Data& data, const Curve& curve) const
    requires(Family::normal)
  {
    auto family = std::make_unique<const Family>(model_, data, prior_);
    std::vector<bool> sampled(static_cast<std::size_t>(family->targets()));
    for (Index target = 0; target < family->targets(); ++target)
      sampled[static_cast<std::size_t>(target)] = target_sampled(target);
    return sound(std::make_unique<const detail::CurvedGiven>(std::move(family), curve,
                                                             std::move(sampled)))
        .moments();
  }

  [[nodiscard]] Posterior group_posterior(const Data& data, const Groups& groups) const
    requires(Family::linear)
  {
    return group_average(data, groups).moments();
  }
  [[nodiscard]] Quantiles group_quantiles(const Data& data, const Groups& groups, double tail) const
    requires(Family::linear)
  {
    return group_average(data, groups).quantiles(tail);
  }

  [[nodiscard]] Eigen::ArrayXd direct(const Data& data) const { return model_.direct(data); }

  void add_flags(const Data& data, const Parameters& parameters, Flags& flags) const {
    const auto found = average(data, parameters);
    for (Index target = 0; target < flags.size(); ++target) {
      if (std::isinf(found->moments().variance[target])) flags.set(target, Flag::unbounded);
    }
  }

  /// As in every model, this one takes the parameters as known.
  [[nodiscard]] Posterior posterior(const Data& data, const Parameters& parameters) const {
    return at(parameters).posterior(data, parameters);
  }

  void hold(Data& simulated, const Data& observed, Index area) const
    requires HasHold<Model>
  {
    model_.hold(simulated, observed, area);
  }

  [[nodiscard]] Eigen::ArrayXd linking_scores(const Eigen::ArrayXd& targets,
                                              const Parameters& parameters) const
    requires HasLinkingQuantiles<Model>
  {
    return at(parameters).linking_scores(targets, parameters);
  }

  [[nodiscard]] Eigen::ArrayXd linking_quantiles(const Eigen::ArrayXd& scores,
                                                 const Parameters& parameters) const
    requires HasLinkingQuantiles<Model>
  {
    return at(parameters).linking_quantiles(scores, parameters);
  }

  /// The inner model's at the posterior means, with the coefficients' posterior covariance.
  [[nodiscard]] Summary summary(const Data& data, const Parameters& parameters) const {
    Summary summary = at(parameters).summary(data, parameters);
    summary.coefficient_covariance = design().covariance_from_basis(
        detail::Cholesky(average(data, parameters)->coordinate_covariance()).root());
    summary.restricted_log_likelihood.reset();
    summary.area_variance_se.reset();
    if (prior_.extra_multipliers.size() > 1)
      summary.other_parameters.push_back({"extra_multiplier", parameters.extra_multiplier});
    return summary;
  }

 private:
  static constexpr bool has_multiplier = requires { &Family::multiplied; };

  static const Eigen::ArrayXd& values_of(const Data& data) {
    if constexpr (std::same_as<Data, Eigen::ArrayXd>) {
      return data;  // NOLINT(bugprone-return-const-ref-from-parameter): never a temporary.
    } else {
      return data.response;
    }
  }

  [[nodiscard]] const detail::Design& design() const {
    if constexpr (requires { model_.densities(); }) {
      return model_.densities().design;
    } else {
      return model_.design().design;
    }
  }

  [[nodiscard]] std::optional<Fault> obstacle([[maybe_unused]] const Data& data) const {
    if constexpr (requires { &Family::obstacle; }) {
      return Family::obstacle(model_, data);
    } else {
      return std::nullopt;
    }
  }

  [[nodiscard]] decltype(auto) at([[maybe_unused]] const Parameters& parameters) const {
    if constexpr (has_multiplier) {
      return Family::multiplied(model_, parameters.extra_multiplier);
    } else {
      return (model_);
    }
  }

  [[noreturn]] static void throw_no_posterior() {
    throw ComputationFailed({.cause = "the posterior of the variances could not be computed"});
  }

  static detail::VarianceAverage sound(std::unique_ptr<const detail::GivenVariances> family) {
    detail::VarianceAverage found(std::move(family));
    if (found.failed()) throw_no_posterior();
    return found;
  }

  [[nodiscard]] detail::VarianceAverage group_average(const Data& data,
                                                      const Groups& groups) const {
    return sound(std::make_unique<const detail::GroupedGiven>(
        std::make_unique<const Family>(model_, data, prior_), groups));
  }

  [[nodiscard]] std::shared_ptr<const detail::VarianceAverage> average(
      const Data& data, const Parameters& parameters) const {
    const Eigen::ArrayXd& values = values_of(data);
    const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
    auto source = parameters.source_;
    if (!source || parameters.owner_ != owner_ ||
        !std::equal(values.begin(), values.end(), source->first.begin(), source->first.end(), same))
      source = estimate(data, nullptr).parameters.source_;
    if (!source) throw_no_posterior();
    return {source, &source->second};
  }

  Model model_;
  Bayes prior_;
  /// Tells this model and its copies from another one that saw the same data.
  std::shared_ptr<const void> owner_ = std::make_shared<const char>();
};

namespace detail {
template <class Linking>
using UsualEstimator = std::conditional_t<std::same_as<Linking, Normal>, Reml, MaximumLikelihood>;
}

/// `TwoLevel` with the estimator `Bayes`, and so `FayHerriot<Bayes>`.
template <class Sampling, class Linking, class Target, class Predictor>
class TwoLevel<Sampling, Linking, Bayes, Target, Predictor>
    : public Bayesian<
          TwoLevel<Sampling, Linking, detail::UsualEstimator<Linking>, Target, Predictor>> {
  static_assert(!detail::IsModelled<Linking>,
                "Bayes has no priors for a Modelled density; use MaximumLikelihood.");

 public:
  TwoLevel(Sampling sampling, Linking linking, Bayes prior = {}, Target target = {},
           Predictor predictor = {})
      : TwoLevel::Bayesian(
            {std::move(sampling), std::move(linking), {}, std::move(target), std::move(predictor)},
            std::move(prior)) {}
};

template <>
class NestedError<Bayes> : public Bayesian<NestedError<>> {
 public:
  NestedError(const Units& units, const MatrixRef& population_means, const Bayes& prior = {})
      : Bayesian({units, population_means}, prior) {}
  NestedError(const Units& units, const MatrixRef& population_means,
              const CheckedArrayRef& population_sizes, const Bayes& prior = {})
      : Bayesian({units, population_means, population_sizes}, prior) {}
};

}  // namespace smallarea
