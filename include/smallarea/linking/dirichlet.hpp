#pragma once

#include <cmath>
#include <vector>

#include <smallarea/core/domain.hpp>
#include <smallarea/core/summary.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/linking/beta.hpp>
#include <smallarea/linking/detail/multinomial_terms.hpp>
#include <smallarea/policies/detail/conjugate.hpp>
#include <smallarea/random/stream.hpp>

namespace smallarea {

/// An area's shares have a Dirichlet distribution, whose means follow a multinomial logit. As in
/// `Beta`, the area variance is 1 / (1 + precision), and at 0 it is a point mass.
class Dirichlet {
 public:
  struct Parameters {
    ColumnMatrix coefficients{};  ///< A column for each category but the last; see `Logits`.
    double area_variance = 0;
  };

 private:
  template <class Linking>
  friend class Multinomial;

  /// The density at one spread, for one area after another.
  class Density {
   public:
    Density(const Dirichlet& /*linking*/, Index /*logits*/, const Eigen::VectorXd& spread)
        : a_(spread[0]) {}

    /// By breaking a stick, so that the shares are smooth in the parameters.
    template <class Source = Draw>
    [[nodiscard]] Eigen::VectorXd draw(const Eigen::VectorXd& location, const Stream& stream,
                                       Index area) {
      detail::to_shares(location, means_);
      Eigen::VectorXd shares(means_.size());
      double left = 1;
      for (Index k = 0; k < location.size(); ++k) {
        const double later = means_.tail(location.size() - k).sum();
        shares[k] = left * Beta::draw(std::log(means_[k] / later),
                                      a_ / (a_ + (1 - a_) * (means_[k] + later)),
                                      Source{stream, area, 2 * k});
        left -= shares[k];
      }
      shares[location.size()] = left;
      return shares;
    }

    /// Sets the area's terms, and adds to the gradient and the information of the spread.
    void differentiate(const Eigen::VectorXd& counts, const Eigen::VectorXd& location,
                       detail::CategoryTerms& terms, detail::Slope& spread) {
      detail::to_shares(location, means_);
      const double n = counts.sum();
      const double s = a_ / (1 - a_);
      const detail::Jet all = detail::log_rising({s, 1}, n);
      terms.value = a_ < 1 ? -all.value : no_sample;
      double by_s = -all.location;
      Eigen::VectorXd by_log_mean(means_.size());
      for (Index k = 0; k < means_.size(); ++k) {
        const detail::Jet own = detail::log_rising({s / means_[k], 1}, counts[k]);
        terms.value += (counts[k] * std::log(means_[k])) + own.value;
        by_s += own.location / means_[k];
        by_log_mean[k] = counts[k] - (s / means_[k] * own.location);
      }
      terms.by_location = (by_log_mean - by_log_mean.sum() * means_).head(location.size());
      const double inflation = 1 + ((n - 1) * a_);
      detail::indicator_covariance(means_, location.size(), terms.location_information);
      terms.location_information *= n / inflation;
      spread.gradient[0] += by_s / (1 - a_) / (1 - a_);
      spread.information(0, 0) +=
          static_cast<double>(location.size()) * n * (n - 1) / (2 * inflation * inflation);
    }

    [[nodiscard]] detail::ShareMoments posterior(const Eigen::VectorXd& counts,
                                                 const Eigen::VectorXd& location) {
      detail::to_shares(location, means_);
      const double total = 1 - a_ + (counts.sum() * a_);
      return moments(((1 - a_) * means_ + a_ * counts) / total, a_ / (total + a_));
    }

    [[nodiscard]] ColumnMatrix m1(double trials, const Eigen::VectorXd& location) {
      detail::to_shares(location, means_);
      return moments(means_, a_ * (1 - a_) / (1 - a_ + trials * a_)).covariance;
    }

   private:
    static detail::ShareMoments moments(const Eigen::VectorXd& mean, double share) {
      detail::ShareMoments result{mean, {}};
      detail::indicator_covariance(mean, mean.size(), result.covariance);
      result.covariance *= share;
      return result;
    }

    double a_;
    Eigen::VectorXd means_;
  };

  static constexpr double blur = 0;

  // The spread is the parameters that are not coefficients, as a vector.
  static void prepare(Index /*logits*/, const std::vector<detail::CategorySet>& /*sets*/) {}
  static detail::SetSpread within(const Eigen::VectorXd& spread,
                                  const detail::CategorySet& /*set*/) {
    return {spread, ColumnMatrix::Ones(1, 1)};
  }
  static Eigen::VectorXd spread(const Parameters& parameters) {
    return Eigen::VectorXd{{parameters.area_variance}};
  }
  static Parameters parameters(const ColumnMatrix& coefficients, const Eigen::VectorXd& spread) {
    return {coefficients, spread[0]};
  }
  static Domain domain() { return {.bounds = {{0}}}; }
  static bool allows(const Eigen::VectorXd& spread) { return spread[0] < 1; }
  static std::vector<Eigen::VectorXd> starts() {
    // A usual spread, nearly none, and a dominant one.
    return {Eigen::VectorXd{{0.05}}, Eigen::VectorXd{{1e-4}}, Eigen::VectorXd{{0.5}}};
  }
  static std::vector<NamedValue> describe(const Parameters& parameters) {
    return {{"area_variance", parameters.area_variance}};
  }
};

}  // namespace smallarea
