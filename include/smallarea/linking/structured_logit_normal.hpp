#pragma once

#include <functional>
#include <utility>
#include <vector>

#include <smallarea/covariance/structure.hpp>
#include <smallarea/linking/joint_logit_normal.hpp>

namespace smallarea {

/// `JointLogitNormal` with the covariance of a structure, such as `Diagonal` or `Exchangeable`:
/// Model 5 of Chatterjee and Lahiri (2007). A unit variance is added to its diagonal.
class StructuredLogitNormal {
 public:
  struct Parameters {
    ColumnMatrix coefficients{};  ///< As in `JointLogitNormal`.
    Eigen::VectorXd variances{};  ///< The structure's.
  };

  /// The structure has an effect for each category but the last. `nodes` is `JointLogitNormal`'s.
  template <CovarianceStructure Structure>
  explicit StructuredLogitNormal(const Structure& structure, Index nodes = 0)
      : joint_(nodes),
        covariances_([structure](const Eigen::VectorXd& at) { return structure.covariances(at); }),
        slope_([structure](const Eigen::VectorXd& at, Index k) { return structure.slope(at, k); }),
        describe_([structure](const Eigen::VectorXd& at) { return structure.describe(at); }),
        domain_(structure.domain()),
        starts_(structure.starts(usual_scale)) {}

  /// The covariance of the logits.
  [[nodiscard]] ColumnMatrix covariance(const Eigen::VectorXd& variances) const {
    return total(covariances_(variances));
  }

 private:
  template <class Linking>
  friend class Multinomial;

  struct Density : JointLogitNormal::Density {
    Density(const StructuredLogitNormal& linking, Index logits, const Eigen::VectorXd& spread)
        : JointLogitNormal::Density(linking.joint_, logits, spread) {}
  };

  static constexpr double blur = JointLogitNormal::blur;
  /// A structure starts from about half of this, as `JointLogitNormal` does.
  static constexpr double usual_scale = 0.6;

  static ColumnMatrix total(Covariances parts) {
    parts.effects.diagonal().array() += parts.unit;
    return std::move(parts.effects);
  }
  static Eigen::VectorXd triangle(const ColumnMatrix& matrix) {
    Eigen::VectorXd values(detail::triangle_size(matrix.rows()));
    detail::to_triangle(matrix, values.data());
    return values;
  }

  void prepare(Index logits, const std::vector<detail::CategorySet>& sets) {
    detail::require(!starts_.empty(), "structure", "it must give a starting point");
    detail::require_size(covariance(starts_[0]).rows(), logits, "structure", "effects");
    joint_.prepare(logits, sets);
  }

  [[nodiscard]] Eigen::VectorXd spread(const Parameters& parameters) const {
    detail::require_size(parameters.variances.size(), starts_[0].size(), "variances", "values");
    return parameters.variances;
  }
  static Parameters parameters(const ColumnMatrix& coefficients, const Eigen::VectorXd& spread) {
    return {coefficients, spread};
  }

  [[nodiscard]] detail::SetSpread within(const Eigen::VectorXd& spread,
                                         const detail::CategorySet& set) const {
    const detail::SetSpread own = joint_.within(triangle(covariance(spread)), set);
    ColumnMatrix slopes(own.slopes.cols(), spread.size());
    for (Index k = 0; k < spread.size(); ++k) slopes.col(k) = triangle(total(slope_(spread, k)));
    return {own.values, detail::times(own.slopes, slopes)};
  }

  [[nodiscard]] Domain domain() const { return domain_; }
  [[nodiscard]] bool allows(const Eigen::VectorXd& spread) const {
    return JointLogitNormal::allows(triangle(covariance(spread)));
  }
  [[nodiscard]] std::vector<Eigen::VectorXd> starts() const { return starts_; }

  /// The first logit's variance, and then the structure's own values.
  [[nodiscard]] std::vector<NamedValue> describe(const Parameters& parameters) const {
    std::vector<NamedValue> values = describe_(parameters.variances);
    values.insert(values.begin(), {"area_variance", covariance(parameters.variances)(0, 0)});
    return values;
  }

  JointLogitNormal joint_;
  std::function<Covariances(const Eigen::VectorXd&)> covariances_;
  std::function<Covariances(const Eigen::VectorXd&, Index)> slope_;
  std::function<std::vector<NamedValue>(const Eigen::VectorXd&)> describe_;
  Domain domain_;
  std::vector<Eigen::VectorXd> starts_;
};

}  // namespace smallarea
