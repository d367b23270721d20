#pragma once

#include <cmath>
#include <vector>

#include <smallarea/covariance/structure.hpp>
#include <smallarea/detail/algebra/arrays.hpp>
#include <smallarea/detail/algebra/cholesky.hpp>
#include <smallarea/detail/numeric/special.hpp>
#include <smallarea/detail/optimise/maximise.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/detail/simd/pack_matrix.hpp>
#include <smallarea/models/detail/mixed/design.hpp>
#include <smallarea/models/detail/normal_targets.hpp>

namespace smallarea::detail {

/// The likelihood of a linear mixed model as a function of its variance parameters, with the
/// coefficients at their best. It works on eight areas at a time, so its cost is linear in them.
class MixedLikelihood {
 public:
  using Pack = simd::Pack;
  using Block = MixedDesign::Block;

  /// It works on the residuals from `origin`, and leaves out the area `without`.
  MixedLikelihood(const MixedDesign& design, const Eigen::ArrayXd& response, Eigen::VectorXd origin,
                  bool restricted, Index without = -1)
      : design_(&design),
        origin_(std::move(origin)),
        restricted_(restricted),
        rest_(ColumnMatrix::Zero(p() + 1, p() + 1)),
        largest_(design.blocks.front().size),
        covariance_(largest_, largest_),
        half_(largest_, design.q()),
        pivots_(largest_),
        sums_(p() + 1, p() + 1),
        spread_(design.q(), design.q()),
        weighted_(largest_, p() + 1) {
    require_size(response.size(), design.grouping.units(), "data", "values");
    const auto residual = [&](Index unit) {
      return response[unit] - design.location(unit, origin_);
    };
    parts_.reserve(design.blocks.size());
    for (const Block& block : design.blocks) {
      const Pack present =
          simd::gather([&](std::size_t lane) { return block.areas[lane] == without ? 0.0 : 1.0; });
      Part& part = parts_.emplace_back(Part{present, &block, simd::PackMatrix(p() + 1, block.size),
                                            simd::PackMatrix(block.size, block.size),
                                            simd::PackMatrix(block.size, p() + 1)});
      for (Index row = 0; row < block.size; ++row) {
        part.columns(p(), row) = design.gather_row(block, row, residual);
        for (Index j = 0; j < p(); ++j)
          part.columns(j, row) =
              design.gather_row(block, row, [&](Index unit) { return design.rows(j, unit); });
      }
    }
    Eigen::VectorXd row(p() + 1);
    for (Index area = 0; area < design.areas(); ++area) {
      if (area == without) continue;
      units_ += static_cast<double>(design.grouping.size(area));
      for (Index unit = design.grouping.first(area) + design.head(area);
           unit < design.grouping.end(area); ++unit) {
        for (Index j = 0; j < p(); ++j) row[j] = design.rows(j, unit);
        row[p()] = residual(unit);
        add_outer(rest_, 1, row.data());
        rest_units_ += 1;
      }
    }
  }

  /// The generalised least-squares coordinates at the last point.
  [[nodiscard]] Eigen::VectorXd coordinates() const { return origin_ + step_; }
  [[nodiscard]] ColumnMatrix coordinate_covariance() const { return factors_.inverse(); }

  /// The residual sum of squares if the effects were free coefficients, less its rounding error.
  /// Where that leaves no degree of freedom, the squares of all the residuals.
  [[nodiscard]] double unexplained_squares() const {
    const Cholesky factors = Cholesky::pivoted(rest_.topLeftCorner(p(), p()), rank_pivot);
    const Eigen::VectorXd cross = rest_.col(p()).head(p());
    double all = rest_(p(), p());
    for (const Part& part : parts_)
      all += sum(dot(part.columns.row(p()), part.columns.row(p()), part.block->size));
    if (rest_units_ <= static_cast<double>(factors.rank())) return all;
    return rest_(p(), p()) - cross.dot(factors.solve(cross)) - (rank_pivot * all);
  }

  /// The log likelihood. The information is the expected one, without REML's correction.
  void operator()(const Eigen::VectorXd& at, bool with_information, Slope& slope) {
    const AllCovariances here = design_->structure.covariances(at);
    slope.value = value(here);
    if (!std::isfinite(slope.value)) return;
    const std::vector<AllCovariances> slopes = design_->structure.slopes(at);
    set_middle();
    slope.gradient.resize(at.size());
    if (here.own.empty()) {
      const Covariances change = gradient(here);
      for (Index k = 0; const Covariances& one : slopes)
        slope.gradient[k++] = (inner(change.effects, one.effects) + change.unit * one.unit) / 2;
    } else {
      own_gradient(slopes, slope.gradient);
    }
    if (!with_information) return;
    slope.information = information(here, slopes);
    steady(design_->structure.domain, slope.information);
  }

  [[nodiscard]] double value(const AllCovariances& at) {
    constexpr double impossible = -std::numeric_limits<double>::infinity();
    if (rest_units_ > 0 && at.unit <= 0) return impossible;
    Pack determinant = 0.0;
    sums_.fill(0.0);
    for (Part& part : parts_) {
      if (!weigh(at, part)) return impossible;
      const Index n = part.block->size;
      for (Index row = 0; row < n; ++row) {
        determinant += part.present * log(pivots_[row]);
        for (Index a = 0; a <= p(); ++a) {
          for (Index b = 0; b <= a; ++b)
            sums_(a, b) += part.weighted(row, a) * part.columns(b, row);
        }
      }
    }
    const auto total = [&](Index a, Index b) {
      return sum(sums_(a, b)) + (rest_units_ > 0 ? rest_(a, b) / at.unit : 0);
    };
    normal_.resize(p(), p());
    step_.resize(p());
    for (Index a = 0; a < p(); ++a) {
      step_[a] = total(p(), a);
      for (Index b = 0; b <= a; ++b) normal_(a, b) = normal_(b, a) = total(a, b);
    }
    factors_.factor(normal_, solvable_pivot);
    if (!factors_.definite()) return impossible;
    factors_.solve_in_place(step_.data());
    double deviance = sum(determinant) + total(p(), p()) + (units_ * log_two_pi);
    for (Index a = 0; a < p(); ++a) deviance -= step_[a] * total(p(), a);
    if (rest_units_ > 0) deviance += rest_units_ * std::log(at.unit);
    if (restricted_)
      deviance += factors_.log_determinant() - (static_cast<double>(p()) * log_two_pi);
    return -deviance / 2;
  }

  /// The best predictor of each area's effects, a column an area, with the coefficients of
  /// `origin`.
  [[nodiscard]] ColumnMatrix effects(const AllCovariances& at) {
    ColumnMatrix found = ColumnMatrix::Zero(design_->q(), design_->areas());
    for (Part& part : parts_) {
      if (!weigh(at, part)) found.setConstant(no_sample);
      for (Index j = 0; j < design_->q(); ++j) {
        Pack total = 0.0;
        for (Index row = 0; row < part.block->size; ++row)
          total += half_(row, j) * part.weighted(row, p());
        for (std::size_t lane = 0; lane < lanes; ++lane) {
          if (part.block->areas[lane] >= 0)
            found(j, part.block->areas[lane]) = simd::unpack(total)[lane];
        }
      }
    }
    return found;
  }

 private:
  struct Part {
    Pack present;
    const Block* block;
    simd::PackMatrix columns;    ///< The covariates and then the residuals, one to a row.
    simd::PackMatrix precision;  ///< 0 in the lane of an area that is left out.
    simd::PackMatrix weighted;   ///< The precision times the columns.
  };

  [[nodiscard]] Index p() const { return design_->p(); }

  /// The same as `spread_over`, where each area has its own G and R.
  void spread_own(const AllCovariances& at, const Block& block) {
    const Index q = design_->q();
    const auto effects = [&](Index area) -> const ColumnMatrix& { return at.effects_of(area); };
    const auto errors = [&](Index area) -> const ColumnMatrix& { return at.errors_of(area); };
    for_each_in_triangle(q, [&](Index /*place*/, Index a, Index b) {
      spread_(a, b) = spread_(b, a) = MixedDesign::gather_entry(block, a, b, effects);
    });
    for (Index a = 0; a < block.size; ++a) {
      for (Index j = 0; j < q; ++j) half_(a, j) = dot(spread_.row(j), block.effects.row(a), q);
      for (Index b = 0; b <= a; ++b)
        covariance_(a, b) = covariance_(b, a) = dot(half_.row(a), block.effects.row(b), q) +
                                                MixedDesign::gather_entry(block, a, b, errors);
    }
  }

  /// Sets `half_` to Z G, and `covariance_` to Z G Z' + R.
  void spread_over(const AllCovariances& at, const Block& block) {
    if (!at.own.empty()) {
      spread_own(at, block);
      return;
    }
    const Index q = design_->q();
    for (Index a = 0; a < block.size; ++a) {
      for (Index j = 0; j < q; ++j)
        half_(a, j) = simd::dot(&at.effects(0, j), block.effects.row(a), q);
      for (Index b = 0; b <= a; ++b)
        covariance_(a, b) = covariance_(b, a) = dot(half_.row(a), block.effects.row(b), q);
      covariance_(a, a) += at.unit * block.real[a];
    }
  }

  /// False if a covariance is singular.
  bool weigh(const AllCovariances& at, Part& part) {
    const Index n = part.block->size;
    spread_over(at, *part.block);
    for (Index a = 0; a < n; ++a) covariance_(a, a) += part.block->known[a];
    for (Index k = 0; k < part.block->known_pairs.size(); ++k)
      covariance_(k / n, k % n) += part.block->known_pairs[k];
    constexpr double least_pivot = 1e-15;  // A smaller share of a variance is only its rounding.
    if (any(!invert(covariance_, n, least_pivot, part.precision, pivots_))) return false;
    for (Index a = 0; a < n; ++a) {
      for (Index b = 0; b < n; ++b) part.precision(a, b) *= part.present;
      for (Index j = 0; j <= p(); ++j)
        part.weighted(a, j) = dot(part.precision.row(a), part.columns.row(j), n);
    }
    return true;
  }

  /// Twice the derivative by an area's covariance is P A M A' P - P, where P is its inverse and A
  /// holds the columns. This forms M.
  void set_middle() {
    middle_.setZero(p() + 1, p() + 1);
    if (restricted_) {
      factors_.invert(normal_);
      middle_.topLeftCorner(p(), p()) = normal_;
    }
    add_outer(middle_, 1, joined(-step_, Eigen::VectorXd::Ones(1)).data());
  }

  /// By the parameters, where each area has its own G and R.
  void own_gradient(const std::vector<AllCovariances>& slopes, Eigen::VectorXd& found) {
    found.setZero();
    simd::PackMatrix change(largest_, largest_);
    for (const Part& part : parts_) {
      const Index n = part.block->size;
      for (Index a = 0; a < n; ++a) {
        for (Index j = 0; j <= p(); ++j)
          weighted_(a, j) = simd::dot(&middle_(0, j), part.weighted.row(a), p() + 1);
        for (Index b = 0; b < n; ++b)
          change(a, b) =
              dot(weighted_.row(a), part.weighted.row(b), p() + 1) - part.precision(a, b);
      }
      for (Index k = 0; const AllCovariances& slope : slopes) {
        spread_own(slope, *part.block);
        Pack total = 0.0;
        for (Index a = 0; a < n; ++a) total += dot(change.row(a), covariance_.row(a), n);
        found[k++] += sum(total) / 2;
      }
    }
  }

  /// Twice the derivatives by the two covariances that the areas share.
  [[nodiscard]] Covariances gradient(const AllCovariances& at) {
    const Index q = design_->q();
    Pack trace = 0.0;
    spread_.fill(0.0);
    for (const Part& part : parts_) {
      const Index n = part.block->size;
      half_.fill(0.0);
      for (Index a = 0; a < n; ++a) {
        for (Index j = 0; j <= p(); ++j)
          weighted_(a, j) = simd::dot(&middle_(0, j), part.weighted.row(a), p() + 1);
        for (Index b = 0; b < n; ++b) {
          const Pack entry =
              dot(weighted_.row(a), part.weighted.row(b), p() + 1) - part.precision(a, b);
          if (a == b) trace += entry * part.block->real[a];
          for (Index j = 0; j < q; ++j) half_(a, j) += entry * part.block->effects(b, j);
        }
        for_each_in_triangle(q, [&](Index /*place*/, Index k, Index j) {
          spread_(k, j) += part.block->effects(a, k) * half_(a, j);
        });
      }
    }
    Covariances change{ColumnMatrix(q, q), sum(trace)};
    for_each_in_triangle(q, [&](Index /*k*/, Index a, Index b) {
      change.effects(a, b) = change.effects(b, a) = sum(spread_(a, b));
    });
    if (rest_units_ > 0) change.unit += (inner(middle_, rest_) / at.unit - rest_units_) / at.unit;
    return change;
  }

  /// tr(P dV P dV) / 2.
  [[nodiscard]] ColumnMatrix information(const AllCovariances& at,
                                         const std::vector<AllCovariances>& slopes) {
    const Index count = std::ssize(slopes);
    simd::PackMatrix products(count, largest_ * largest_);
    simd::PackMatrix traces(count, count);
    for (const Part& part : parts_) {
      const Index n = part.block->size;
      for (Index k = 0; k < count; ++k) {
        spread_over(slopes[static_cast<std::size_t>(k)], *part.block);
        for (Index a = 0; a < n; ++a) {
          for (Index b = 0; b < n; ++b)
            products(k, (a * n) + b) = dot(part.precision.row(a), covariance_.row(b), n);
        }
      }
      for_each_in_triangle(count, [&](Index /*place*/, Index k, Index l) {
        for (Index a = 0; a < n; ++a) {
          for (Index b = 0; b < n; ++b)
            traces(k, l) += products(k, (a * n) + b) * products(l, (b * n) + a);
        }
      });
    }
    const auto unit_slope = [&](Index k) {
      return rest_units_ > 0 ? slopes[static_cast<std::size_t>(k)].unit / at.unit : 0;
    };
    ColumnMatrix result(count, count);
    for_each_in_triangle(count, [&](Index /*place*/, Index k, Index l) {
      result(k, l) = result(l, k) =
          (sum(traces(k, l)) + rest_units_ * unit_slope(k) * unit_slope(l)) / 2;
    });
    return result;
  }

  const MixedDesign* design_;
  Eigen::VectorXd origin_;
  bool restricted_;
  std::vector<Part> parts_;
  ColumnMatrix rest_;  // The sums of products of the rows that have no effects.
  double rest_units_ = 0;
  double units_ = 0;
  Index largest_;
  simd::PackMatrix covariance_;
  simd::PackMatrix half_;
  simd::PackMatrix pivots_;
  simd::PackMatrix sums_;
  simd::PackMatrix spread_;
  simd::PackMatrix weighted_;
  ColumnMatrix normal_;
  ColumnMatrix middle_;
  Eigen::VectorXd step_;
  Cholesky factors_;
};

}  // namespace smallarea::detail
