#pragma once

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include <smallarea/core/detail/design.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/linking/detail/multinomial_terms.hpp>
#include <smallarea/models/detail/multinomial/separation.hpp>

namespace smallarea::detail {

/// How the coefficients of a multinomial model give each area's logits.
class MultinomialDesign {
 public:
  /// Coordinates for the fit, or for a parameter vector. Neither has units.
  enum class Frame : std::uint8_t { basis, centred };

  MultinomialDesign() = default;
  MultinomialDesign(const MultinomialDesign&) = delete;
  MultinomialDesign& operator=(const MultinomialDesign&) = delete;
  virtual ~MultinomialDesign() = default;

  /// The number of coefficients.
  [[nodiscard]] virtual Index size() const = 0;
  [[nodiscard]] virtual Eigen::VectorXd coordinates(const ColumnMatrix& coefficients,
                                                    Frame frame) const = 0;
  [[nodiscard]] virtual ColumnMatrix coefficients(const Eigen::VectorXd& coordinates,
                                                  Frame frame) const = 0;

  // In these two the coordinates in the basis are the end of `at`, and of the slope.
  virtual void locate(const Eigen::VectorXd& at, Index area, Eigen::VectorXd& location) const = 0;
  virtual void add_terms(const CategoryTerms& terms, Index area, Slope& slope) const = 0;

  /// Why the counts, without one area's, have no finite estimate, if they have none.
  [[nodiscard]] virtual std::optional<Fault> separation(const ColumnArray& counts,
                                                        Index without) const = 0;
};

/// Every area has all the logits, which have the same covariates and a column of coefficients each.
class CommonLogits final : public MultinomialDesign {
 public:
  CommonLogits(const MatrixRef& covariates, std::vector<Index> sampled, Index logits)
      : design_(covariates, std::move(sampled)), p_(covariates.cols()), d_(logits) {}

  [[nodiscard]] Index size() const override { return p_ * d_; }

  [[nodiscard]] Eigen::VectorXd coordinates(const ColumnMatrix& coefficients,
                                            Frame frame) const override {
    require_size(coefficients.cols(), d_, "coefficients", "columns");
    Eigen::VectorXd all(size());
    for (Index k = 0; k < d_; ++k) {
      const Eigen::VectorXd own = coefficients.col(k);
      all.segment(k * p_, p_) =
          frame == Frame::basis ? design_.to_basis(own) : design_.to_centred(own);
    }
    return all;
  }

  [[nodiscard]] ColumnMatrix coefficients(const Eigen::VectorXd& coordinates,
                                          Frame frame) const override {
    ColumnMatrix all(p_, d_);
    for (Index k = 0; k < d_; ++k) {
      const Eigen::VectorXd own = coordinates.segment(k * p_, p_);
      all.col(k) = frame == Frame::basis ? design_.from_basis(own) : design_.from_centred(own);
    }
    return all;
  }

  void locate(const Eigen::VectorXd& at, Index area, Eigen::VectorXd& location) const override {
    const Index first = at.size() - size();
    location.setZero(d_);
    for (Index k = 0; k < d_; ++k) {
      for (Index j = 0; j < p_; ++j)
        location[k] += design_.basis()(area, j) * at[first + (k * p_) + j];
    }
  }

  void add_terms(const CategoryTerms& terms, Index area, Slope& slope) const override {
    const Index first = slope.gradient.size() - size();
    for (Index a = 0; a < size(); ++a) {
      const double x = design_.basis()(area, a % p_);
      slope.gradient[first + a] += x * terms.by_location[a / p_];
      for (Index b = 0; b < size(); ++b)
        slope.information(first + a, first + b) +=
            x * design_.basis()(area, b % p_) * terms.location_information(a / p_, b / p_);
    }
  }

  [[nodiscard]] std::optional<Fault> separation(const ColumnArray& counts,
                                                Index without) const override {
    return category_separation(design_, counts, without);
  }

 private:
  Design design_;
  Index p_;
  Index d_;
};

}  // namespace smallarea::detail
