#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include <smallarea/detail/optimise/climber.hpp>
#include <smallarea/detail/simd/math.hpp>
#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/mixed/batch.hpp>
#include <smallarea/models/detail/mixed/panel_filter.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The tuned batch of Rao and Yu's model. A Kalman filter makes its time linear in the periods. A
/// lane that does not converge, or whose process vanishes, goes to the model itself.
template <class Model>
class PanelKernel : public MixedBatch {
 public:
  PanelKernel(const Model& model, VarianceMethod method, const std::vector<Index>& periods)
      : MixedBatch(model.design()),
        filter_(model.design(), periods),
        model_(&model),
        method_(method),
        regression_(p()),
        products_(p() + 1, p() + 1),
        root_(p(), p()),
        errors_(p() + 1, grouping().units()),
        weighted_(errors_),
        smoothed_(grouping().units(), 3) {}

  void simulate(const Lanes& parameters, const Stream& stream, LaneMask /*wanted*/,
                LaneArray& target) {
    take(parameters);
    set_spread();
    draw(stream, 0.0, target);
  }

  void estimate(const Lanes& start, LaneMask wanted,
                std::span<Estimate<MixedParameters>> estimates) {
    take(start);
    take_residuals();
    const LaneMask found = method_ == VarianceMethod::adjusted_reml ? LaneMask{} : climb(wanted);
    give(found, estimates);
    for_each_lane(wanted, [&](std::size_t lane) {
      auto& [own, status] = estimates[lane];
      if (!found[lane]) {
        estimates[lane] = model_->estimate(data(lane), start[lane]);
      } else if (own.variances[0] == 0 || own.variances[2] == bound().lower ||
                 own.variances[2] == bound().upper) {
        status = Status::boundary;
      }
    });
  }

  /// The filter, and then the smoother, give V^-1 r.
  void predict(const Lanes& parameters, LaneMask /*wanted*/, LaneArray& prediction) {
    take(parameters);
    take_residuals();
    set_spread();
    for (Index area = 0; area < design_->areas(); ++area) {
      filter_.find_steps(area);
      filter_column(area, p());
      effects_.fill(0.0);
      filter_.smooth(area, weighted_.row(p()),
                     [&](Index k, const Pack& solved, const Decayed& /*later*/) {
                       const Pack* const row = spread_.row(filter_.period(k));
                       for (Index j = 0; j < q(); ++j) effects_[j] += row[j] * solved;
                     });
      store_targets(area, prediction);
    }
  }

 private:
  /// A step's squared length in standard errors.
  static constexpr double arrived = 1e-13;

  using Three = PanelFilter::Three;
  using Decayed = PanelFilter::Decayed;

  /// The log likelihood, its gradient and the lower triangle of its information.
  struct Slopes {
    Pack value = 0.0;
    Three gradient{0.0, 0.0, 0.0};
    std::array<Pack, 6> information{0.0, 0.0, 0.0, 0.0, 0.0, 0.0};
  };

  [[nodiscard]] const Domain::Bound& bound() const { return design_->structure.domain.bounds[2]; }

  void set_spread() {
    filter_.set({variances_[0], variances_[1], variances_[2]});
    for_each_in_triangle(q(), [&](Index /*k*/, Index a, Index b) {
      spread_(a, b) = spread_(b, a) = filter_.covariance(a, b);
    });
  }

  /// Column j is a covariate, or after those the residuals.
  void filter_column(Index area, Index j) {
    Pack* const errors = &errors_(j, 0);
    Pack* const weighted = &weighted_(j, 0);
    const bool covariate = j < p();
    PanelFilter::Expected expected;
    for (Index k = grouping().first(area), end = grouping().end(area); k < end; ++k) {
      const Index unit = filter_.unit(k);
      const Pack error = expected.take(covariate ? Pack{design_->rows(j, unit)} : residuals_[unit],
                                       filter_.step(k));
      errors[k] = error;
      weighted[k] = error * filter_.step(k).precision;
    }
  }

  /// Those of the columns, under V^-1.
  void find_products() {
    products_.fill(0.0);
    for (Index area = 0; area < design_->areas(); ++area) {
      filter_.find_steps(area);
      const Index first = grouping().first(area);
      for (Index a = 0; a <= p(); ++a) {
        filter_column(area, a);
        for (Index b = 0; b <= a; ++b)
          products_(a, b) +=
              dot(weighted_.row(a) + first, errors_.row(b) + first, grouping().size(area));
      }
    }
  }

  /// Makes the covariates orthonormal under V^-1, if `restricted`, and the residuals orthogonal to
  /// them.
  void orthogonalise(bool restricted) {
    const auto combine = [&](Index j, const Pack& own, Index first, const auto& share) {
      Pack* const column = &weighted_(j, 0);
      for (Index k = 0; k < grouping().units(); ++k) column[k] *= own;
      for (Index a = first; a < p(); ++a) {
        const Pack factor = share(a);
        const Pack* const other = weighted_.row(a);
        for (Index k = 0; k < grouping().units(); ++k) column[k] += factor * other[k];
      }
    };
    combine(p(), -1.0, 0, [&](Index a) { return regression_.step[a]; });
    if (!restricted) return;
    take_root(root_ = regression_.inverse, p());
    for (Index j = 0; j < p(); ++j)
      combine(j, root_(j, j), j + 1, [&](Index a) { return root_(a, j); });
  }

  /// The average information is half of w_i' V^-1 w_j, with w_j = V_j V^-1 r.
  void add_information(Index area, Slopes& slopes) const {
    Pack sum = 0.0;
    for (Index k = grouping().first(area); k < grouping().end(area); ++k) sum += smoothed_(k, 0);
    std::array<PanelFilter::Expected, 3> expected;
    std::array<Pack, 6> total = slopes.information;
    Decayed earlier;
    Pack solved = 0.0;
    for (Index k = grouping().first(area); k < grouping().end(area); ++k) {
      const PanelFilter::Step& step = filter_.step(k);
      earlier.pass(solved, step.kept);
      solved = smoothed_(k, 0);
      const Pack a = expected[0].take(sum, step);
      const Pack b = expected[1].take(solved + smoothed_(k, 1) + earlier.value, step);
      const Pack c = expected[2].take(variances_[1] * (smoothed_(k, 2) + earlier.slope), step);
      const Pack half = 0.5 * step.precision;
      total = {total[0] + half * a * a, total[1] + half * b * a, total[2] + half * b * b,
               total[3] + half * c * a, total[4] + half * c * b, total[5] + half * c * c};
    }
    slopes.information = total;
  }

  /// Twice the gradient is r' V^-1 V_j V^-1 r - tr(V^-1 V_j). REML adds the first term for each
  /// covariate too, once those are orthonormal under V^-1.
  Slopes evaluate(bool with_information) {
    filter_.set({variances_[0], variances_[1], variances_[2]});
    find_products();
    const Index restricted = method_ == VarianceMethod::ml ? 0 : p();
    const simd::Mask sound = regression_.solve(products_);
    Pack deviance =
        filter_.log_determinant() -
        select(sound, dot(regression_.step.row(0), products_.row(p()), p() + 1), no_sample);
    for (Index j = 0; j < restricted; ++j) deviance += log(regression_.pivots[j]);
    orthogonalise(restricted > 0);

    Slopes slopes{.value = -0.5 * deviance};
    const auto add = [&](double share, const Three& terms) {
      for (std::size_t j = 0; j < 3; ++j) slopes.gradient[j] += share * terms[j];
    };
    for (Index area = 0; area < design_->areas(); ++area) {
      add(-0.5, filter_.traces(area));
      add(0.5, filter_.smooth(area, weighted_.row(p()),
                              [&](Index k, const Pack& solved, const Decayed& later) {
                                smoothed_(k, 0) = solved;
                                smoothed_(k, 1) = later.value;
                                smoothed_(k, 2) = later.slope;
                              }));
      for (Index j = 0; j < restricted; ++j)
        add(0.5, filter_.smooth(area, weighted_.row(j), [](const auto&... /*row*/) {}));
      if (with_information) add_information(area, slopes);
    }
    return slopes;
  }

  LaneMask climb(LaneMask wanted) {
    constexpr double infinity = std::numeric_limits<double>::infinity();
    const Climber::Box box{{0, 0, bound().lower}, {infinity, infinity, bound().upper}};
    std::array<Climber, lanes> climbers;
    const auto each = [](const Pack& pack, std::size_t lane) { return simd::unpack(pack)[lane]; };
    for_each_lane(wanted, [&](std::size_t k) {
      climbers[k] = Climber(
          {each(variances_[0], k), each(variances_[1], k), each(variances_[2], k)}, box, arrived);
    });
    LaneMask found{};
    std::array<int, lanes> retreats{};
    while (wanted.any()) {
      const Slopes here = evaluate(std::ranges::any_of(climbers, &Climber::wants_information));
      for_each_lane(wanted, [&](std::size_t k) {
        const Climber::Point tried = climbers[k].trial();
        Climber::Matrix matrix{};
        for (std::size_t a = 0, place = 0; a < 3; ++a) {
          for (std::size_t b = 0; b <= a; ++b)
            matrix[a][b] = matrix[b][a] = each(here.information[place++], k);
        }
        climbers[k].tell(
            each(here.value, k),
            {each(here.gradient[0], k), each(here.gradient[1], k), each(here.gradient[2], k)},
            matrix);
        // Without a process the correlation has no effect, so the first steps stop short of that.
        if (climbers[k].trial()[1] == 0 && ++retreats[k] <= 3) climbers[k].tell(no_sample, {}, {});
        wanted[k] = !climbers[k].done() && climbers[k].trial()[1] > 0;
        found[k] = climbers[k].done() && !climbers[k].failed() && climbers[k].trial() == tried &&
                   tried[1] > 0;
      });
      for (std::size_t j = 0; j < 3; ++j) {
        Pack& own = variances_[static_cast<Index>(j)];
        own = select(simd::to_mask(wanted),
                     simd::gather([&](std::size_t k) { return climbers[k].trial()[j]; }), own);
      }
    }
    for (Index j = 0; j < p(); ++j) coordinates_[j] += regression_.step[j];
    return found;
  }

  PanelFilter filter_;
  const Model* model_;
  VarianceMethod method_;
  ProductRegression regression_;
  simd::PackMatrix products_;
  simd::PackMatrix root_;
  simd::PackMatrix errors_;    // Of each column.
  simd::PackMatrix weighted_;  // Those times their precisions.
  simd::PackMatrix smoothed_;  // V^-1 r, and the later rows' parts of R and its slope times that.
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
