#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <string>
#include <vector>

#include <smallarea/core/domain.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/algebra/triangle.hpp>
#include <smallarea/detail/base/require.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/linking/detail/hermite.hpp>
#include <smallarea/linking/detail/multinomial_terms.hpp>
#include <smallarea/random/stream.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea {

/// The logs of an area's shares over the last one are jointly normal, with any covariance.
///
/// It integrates by a Gauss-Hermite rule that is centred and scaled on each area's posterior.
class JointLogitNormal {
 public:
  struct Parameters {
    ColumnMatrix coefficients{};     ///< A column for each category but the last; see `Logits`.
    ColumnMatrix area_covariance{};  ///< Of the logits.
  };

  JointLogitNormal() = default;
  /// The nodes in each dimension. The default depends on the categories and on the variances.
  explicit JointLogitNormal(Index nodes) : nodes_(nodes) {}

 private:
  template <class Linking>
  friend class Multinomial;
  friend class StructuredLogitNormal;

  /// The density at one spread, for one area after another.
  class Density {
    using Pack = detail::simd::Pack;
    /// Above it a posterior can be far from normal, and gets the finer rule.
    static constexpr double wide_variance = 3;

   public:
    Density(const JointLogitNormal& linking, Index logits, const Eigen::VectorXd& spread)
        : grid_(linking
                    .grids_[static_cast<std::size_t>(logits - 1)]
                           [spread.maxCoeff() > wide_variance ? 1 : 0]
                    .get()),
          d_(logits),
          root_(
              detail::Cholesky(detail::from_triangle(spread.data(), logits), detail::rounding_pivot)
                  .root()),
          node_(logits + 1),
          sums_(logits + 1),
          products_(logits + 1, logits + 1) {}

    [[nodiscard]] Eigen::VectorXd draw(Eigen::VectorXd location, const Stream& stream, Index area) {
      for (Index k = 0; k < d_; ++k) location += stream.normal(area, 2 * k) * root_.col(k);
      detail::to_shares(location, shares_);
      return shares_;
    }

    /// Sets the area's terms, and adds to the gradient and the information of the spread. The
    /// marginal density's derivative by the covariance is half its second by the location.
    void differentiate(const Eigen::VectorXd& counts, const Eigen::VectorXd& location,
                       detail::CategoryTerms& terms, detail::Slope& spread) {
      terms.value = integrate(counts, location);
      const double n = counts.sum();
      terms.by_location = (counts - n * moments_.mean).head(d_);
      detail::indicator_covariance(moments_.mean, d_, terms.location_information);
      terms.location_information =
          n * (terms.location_information - (n + 1) * moments_.covariance.topLeftCorner(d_, d_));
      work_ = -terms.location_information;
      detail::add_outer(work_, 1, terms.by_location.data());
      detail::add_traces(work_, 0.5, spread.gradient.data());
      detail::add_double_traces(terms.location_information, 0.5, spread.information, 0, 0);
    }

    [[nodiscard]] detail::ShareMoments posterior(const Eigen::VectorXd& counts,
                                                 const Eigen::VectorXd& location) {
      integrate(counts, location);
      return moments_;
    }

   private:
    /// The log posterior of the standardised effects `z`, up to a constant. It sets `shares_`.
    double log_density(const Eigen::VectorXd& counts, const Eigen::VectorXd& location,
                       const Eigen::VectorXd& z) {
      logits_ = location;
      for (Index k = 0; k < d_; ++k) logits_ += z[k] * root_.col(k);
      return (counts.sum() * detail::to_shares(logits_, shares_)) + counts.head(d_).dot(logits_) -
             (z.squaredNorm() / 2);
    }

    /// Leaves the curvature there in `curvature_`. Returns the log density.
    double find_mode(const Eigen::VectorXd& counts, const Eigen::VectorXd& location) {
      // In squared posterior standard deviations. A rule with few nodes moves with its centre.
      constexpr double near = 1e-8;
      // A step moves a logit by up to 1, so this reaches any share that matters.
      constexpr int most_steps = 200;
      const double n = counts.sum();
      mode_.setZero(d_);
      step_.resize(d_);
      gradient_.resize(d_);
      for (int steps = 0;; ++steps) {
        const double value = log_density(counts, location, mode_);
        work_.setIdentity(d_, d_);
        for (Index a = 0; a < d_; ++a) {
          step_[a] = root_.col(a).dot(shares_.head(d_));
          gradient_[a] = root_.col(a).dot(counts.head(d_)) - (n * step_[a]) - mode_[a];
          for (Index b = 0; b < d_; ++b) {
            for (Index k = 0; k < d_; ++k)
              work_(a, b) += n * shares_[k] * root_(k, a) * root_(k, b);
          }
        }
        detail::add_outer(work_, -n, step_.data());
        curvature_.factor(work_);
        curvature_.solve_in_place((step_ = gradient_).data());
        if (steps == most_steps || step_.dot(gradient_) < near) return value;
        // No logit moves by more than 1, within which the quadratic model holds.
        logits_.setZero();
        for (Index k = 0; k < d_; ++k) logits_ += step_[k] * root_.col(k);
        mode_ += step_ / std::max(1.0, std::max(logits_.maxCoeff(), 0.0) -
                                           std::min(logits_.minCoeff(), 0.0));
      }
    }

    /// Sets the posterior moments of the shares, and returns the log marginal density.
    double integrate(const Eigen::VectorXd& counts, const Eigen::VectorXd& location) {
      const double peak = find_mode(counts, location);
      const double n = counts.sum();
      // A node t stands for z = mode + scale t, which moves the logits by reach t. Both are kept by
      // rows.
      scale_ = curvature_.root().transpose();
      for (Index k = 0; k < d_; ++k) {
        step_ = curvature_.root().col(k);
        curvature_.solve_in_place(step_.data());
        scale_.row(k) = step_;
      }
      work_ = detail::times(scale_, root_.transpose());
      Pack total = 0.0;
      sums_.fill(0.0);
      products_.fill(0.0);
      for (Index pack = 0; pack < grid_->log_weights.size(); ++pack) {
        Pack exponent = grid_->log_weights[pack];
        Pack norm = node_[d_] = shares_[d_];
        for (Index k = 0; k < d_; ++k) {
          const Pack shift = detail::simd::dot(&scale_(0, k), grid_->nodes.row(pack), d_);
          const Pack move = detail::simd::dot(&work_(0, k), grid_->nodes.row(pack), d_);
          exponent += counts[k] * move - shift * (mode_[k] + 0.5 * shift);
          norm += node_[k] = shares_[k] * exp(min(move, 300.0));
        }
        const Pack weight = exp(exponent - n * log(norm));
        const Pack inverse = 1.0 / norm;
        total += weight;
        for (Index a = 0; a <= d_; ++a) {
          node_[a] = node_[a] * inverse - shares_[a];
          sums_[a] += weight * node_[a];
          for (Index b = 0; b <= a; ++b) products_(a, b) += weight * node_[a] * node_[b];
        }
      }
      const double mass = sum(total);
      moments_.mean.resize(d_ + 1);
      moments_.covariance.resize(d_ + 1, d_ + 1);
      for (Index a = 0; a <= d_; ++a) {
        moments_.mean[a] = sum(sums_[a]) / mass;
        for (Index b = 0; b <= a; ++b)
          moments_.covariance(a, b) = moments_.covariance(b, a) =
              (sum(products_(a, b)) / mass) - (moments_.mean[a] * moments_.mean[b]);
        moments_.covariance(a, a) = std::max(moments_.covariance(a, a), 0.0);
      }
      moments_.mean += shares_;
      return peak + std::log(mass) - (curvature_.log_determinant() / 2);
    }

    const detail::HermiteGrid* grid_;
    Index d_;
    ColumnMatrix root_;
    ColumnMatrix work_;
    ColumnMatrix scale_;
    Eigen::VectorXd mode_;
    Eigen::VectorXd step_;
    Eigen::VectorXd gradient_;
    Eigen::VectorXd logits_;
    Eigen::VectorXd shares_;
    detail::Cholesky curvature_;
    detail::ShareMoments moments_;
    detail::simd::PackMatrix node_;
    detail::simd::PackMatrix sums_;
    detail::simd::PackMatrix products_;
  };

  static constexpr double blur = 0.05;  ///< See `detail::Surface`.

  void prepare(Index logits, const std::vector<detail::CategorySet>& sets) {
    constexpr std::array<std::array<Index, 2>, most_logits> usual{
        {{48, 100}, {15, 48}, {9, 21}, {7, 11}, {5, 7}}};
    logits_ = logits;
    for (const detail::CategorySet& set : sets) {
      const std::size_t row = set.size() - 2;
      const Index own = std::ssize(set) - 1;
      detail::require(row < usual.size(), "categories",
                      "this model takes at most six in an area; merge some, or use Dirichlet");
      for (std::size_t k = 0; k < 2; ++k) {
        const Index order = nodes_ != 0 ? nodes_ : usual[row][k];
        detail::require(order >= 3 && order <= 100 && std::pow(order, own) <= 1e6, "nodes",
                        "there must be 3 to 100 in each dimension, and at most a million in all");
        if (!grids_[row][k])
          grids_[row][k] = std::make_shared<const detail::HermiteGrid>(own, order);
      }
    }
  }

  // The spread is the parameters that are not coefficients, as a vector.
  [[nodiscard]] Eigen::VectorXd spread(const Parameters& parameters) const {
    detail::require_size(parameters.area_covariance.size(), logits_ * logits_, "area_covariance",
                         "values");
    Eigen::VectorXd values(detail::triangle_size(logits_));
    detail::to_triangle(parameters.area_covariance, values.data());
    return values;
  }

  [[nodiscard]] Parameters parameters(const ColumnMatrix& coefficients,
                                      const Eigen::VectorXd& spread) const {
    return {coefficients, detail::from_triangle(spread.data(), logits_)};
  }

  /// A set's logits are differences of the model's, in which that of the last category is 0.
  [[nodiscard]] detail::SetSpread within(const Eigen::VectorXd& spread,
                                         const detail::CategorySet& set) const {
    ColumnMatrix slopes =
        ColumnMatrix::Zero(detail::triangle_size(std::ssize(set) - 1), spread.size());
    detail::for_each_in_triangle(std::ssize(set) - 1, [&](Index k, Index a, Index b) {
      const auto add = [&](Index one, Index other, double sign) {
        const Index later = std::max(one, other);
        if (later < logits_) slopes(k, detail::triangle_size(later) + std::min(one, other)) += sign;
      };
      const Index first = set[static_cast<std::size_t>(a)];
      const Index second = set[static_cast<std::size_t>(b)];
      add(first, second, 1);
      add(first, set.back(), -1);
      add(set.back(), second, -1);
      add(set.back(), set.back(), 1);
    });
    return {detail::times(slopes, spread), slopes};
  }

  [[nodiscard]] Domain domain() const { return {.blocks = {{0, logits_}}}; }
  static bool allows(const Eigen::VectorXd& spread) { return spread.maxCoeff() < 100; }

  [[nodiscard]] std::vector<Eigen::VectorXd> starts() const {
    std::vector<Eigen::VectorXd> points;
    for (const double variance : {0.3, 0.003, 3.0})
      points.push_back(spread({{}, variance * ColumnMatrix::Identity(logits_, logits_)}));
    return points;
  }

  static std::vector<NamedValue> describe(const Parameters& parameters) {
    std::vector<NamedValue> values;
    detail::for_each_in_triangle(
        parameters.area_covariance.rows(), [&](Index /*k*/, Index a, Index b) {
          values.push_back({"covariance_" + std::to_string(a) + "_" + std::to_string(b),
                            parameters.area_covariance(a, b)});
        });
    return values;
  }

  static constexpr std::size_t most_logits = 5;

  Index nodes_ = 0;
  Index logits_ = 0;
  /// By an area's logits. The second is for variances above 3, at which a posterior can be far from
  /// normal.
  std::array<std::array<std::shared_ptr<const detail::HermiteGrid>, 2>, most_logits> grids_;
};

}  // namespace smallarea

#include <smallarea/detail/base/restore_macros.inc>
