#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <utility>

#include <smallarea/estimators/variance_method.hpp>
#include <smallarea/models/detail/spatial/formulas.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// The second-order MSPE of spatial Fay-Herriot (Singh, Shukla and Kundu 2005), by sparse solves
/// for eight areas or groups at a time.
///
/// For the error x'(predicted - true effects), let u = H^-1 x and v = K'u, where K' is K's slope.
/// The derivatives of G = A K^-1, taken between t = K u, then need no more than forward solves of u
/// and v.
class SpatialLinearization {
  using Pack = simd::Pack;

 public:
  SpatialLinearization(const SpatialDesign& design, const Climber::Point& at, VarianceMethod method)
      : formulas_(design, at),
        k_(design.precision->panels()),
        a_(at[spatial::area_variance]),
        rho_(at[spatial::correlation]),
        method_(method),
        // On a bound the correlation is taken as known.
        size_(a_ > 0 && rho_ > design.box.lower[1] && rho_ < design.box.upper[1] ? 2 : 1) {
    design.precision->write(rho_, k_.values());
    k_.factor();
    for (Values<Pack>* one : {&u_, &v_, &square_, &weighted_, &forward_, &of_k_})
      *one = Values<Pack>(m());
  }

  /// Of the targets or, unless that is null, of their groups.
  [[nodiscard]] LinearizationTerms terms(const Groups* groups) {
    Forms forms = forms_of_areas();
    const ColumnMatrix loadings = formulas_.loadings();
    LinearizationTerms result{formulas_.own_variances(), loadings.rowwise().squaredNorm(), {}, {}};
    if (groups != nullptr) {
      result = {groups->variances(result.m1), group_coefficient_error(*groups, loadings), {}, {}};
      forms.fill(Eigen::ArrayXd::Zero(groups->size()));
      formulas_.for_groups(*groups,
                           [&](Index first, Values<Pack>& x) { add_forms(x, first, forms); });
    } else {
      const Eigen::ArrayXd shares = formulas_.effect_shares().square();
      for (Eigen::ArrayXd& form : forms)
        form = shares * tabulate(m(), [&](Index area) { return form[design().place(area)]; });
    }
    const auto [j, bias] = covariance_and_bias();
    result.m1 += forms[g1];
    result.variance_error =
        j(0, 0) * forms[g3_aa] + 2 * j(0, 1) * forms[g3_ar] + j(1, 1) * forms[g3_rr];
    result.m1_bias = j(0, 1) * forms[by_ar] + j(1, 1) / 2 * forms[by_rr] + bias[0] * forms[by_a] +
                     bias[1] * a_ * forms[by_ar];
    return result;
  }

 private:
  /// g1; t'G t by A, by A and rho, and twice by rho; and t'G_k V^-1 G_l t.
  enum Form : std::uint8_t { g1, by_a, by_ar, by_rr, g3_aa, g3_ar, g3_rr };
  using Forms = std::array<Eigen::ArrayXd, 7>;

  [[nodiscard]] const SpatialDesign& design() const { return formulas_.design(); }
  [[nodiscard]] Index m() const { return design().areas(); }
  [[nodiscard]] Pack dot(const Values<Pack>& a, const Values<Pack>& b) const {
    return dot_of(a.data(), b.data(), m());
  }
  [[nodiscard]] const PanelFactor<double>& h() { return formulas_.system().factor(); }
  [[nodiscard]] double delta(Index place) { return formulas_.system().delta()[place]; }

  /// Writes K' x, and leaves half of K'' x in `square_`.
  void slope_times(const Values<Pack>& x, Values<Pack>& product) {
    design().precision->multiply(x.data(), product.data(), square_.data());
    for (Index place = 0; place < m(); ++place) product[place] += 2 * rho_ * square_[place];
  }

  /// It uses up x, and leaves u, and the forward solves of v by H and by K.
  void add_forms(Values<Pack>& x, Index first, Forms& forms) {
    const auto add = [&](Form form, const Pack& value) {
      SpatialFormulas::add_lanes(value, first, forms[form]);
    };
    h().forward(x.data());
    const Pack inverse = dot(x, x);
    u_ = x;
    h().backward(u_.data());
    for (Index place = 0; place < m(); ++place) weighted_[place] = delta(place) * u_[place];
    add(g1, a_ * inverse);
    add(by_a, inverse - a_ * dot(u_, weighted_));
    h().forward(weighted_.data());
    add(g3_aa, max(dot(weighted_, x) - a_ * dot(weighted_, weighted_), 0.0));
    if (size_ == 1) return;
    slope_times(u_, v_);
    of_k_ = forward_ = v_;
    h().forward(forward_.data());
    k_.forward(of_k_.data());
    const Pack through_k = dot(of_k_, of_k_);
    add(by_ar, -dot(u_, v_));
    add(by_rr, 2 * a_ * (through_k - dot(u_, square_)));
    add(g3_ar, -a_ * dot(weighted_, forward_));
    add(g3_rr, a_ * (through_k - dot(forward_, forward_)));
  }

  /// By place. On the way it adds up the traces of V^-1 G_k V^-1 G_l.
  Forms forms_of_areas() {
    Forms forms;
    forms.fill(Eigen::ArrayXd::Zero(m()));
    traces_.setZero(2, 2);
    Values<Pack> x(m());
    for (Index first = 0; first < m(); first += Index{lanes}) {
      set_units(first, x);
      add_forms(x, first, forms);
      const Pack own = simd::gather([&](std::size_t k) {
        return first + static_cast<Index>(k) < m() ? delta(first + static_cast<Index>(k)) : 0;
      });
      for (Index place = 0; place < m(); ++place) weighted_[place] = delta(place) * u_[place];
      traces_(0, 0) += sum(own * dot(u_, weighted_));
      if (size_ == 1) continue;
      k_.backward(of_k_.data());
      h().backward(forward_.data());
      traces_(0, 1) -= a_ * sum(own * dot(of_k_, weighted_));
      set_units(first, x);
      k_.solve(x.data());
      slope_times(x, v_);
      traces_(1, 1) += a_ * sum(own * (dot(of_k_, v_) - dot(forward_, v_)));
    }
    traces_(1, 0) = traces_(0, 1);
    return forms;
  }

  void set_units(Index first, Values<Pack>& x) const {
    x.clear();
    for (std::size_t lane = 0; lane < lanes && first < m(); ++lane)
      x[first++] = select(simd::to_mask(LaneMask{}.set(lane)), 1.0, 0.0);
  }

  /// J, which inverts half of tr(P G_k P G_l), and the bias of the estimates.
  std::pair<ColumnMatrix, Eigen::VectorXd> covariance_and_bias() {
    const SpatialSystem<double>& system = formulas_.system();
    const Index p = design().p();
    // G_k V^-1 X, and V^-1 times that and times X.
    std::array<ColumnMatrix, 2> changes{ColumnMatrix(m(), p), ColumnMatrix(m(), p)};
    ColumnMatrix weighted(m(), p);
    for (Index j = 0; j < p; ++j) {
      for (Index place = 0; place < m(); ++place) {
        weighted(place, j) = system.summed(j, place);
        changes[0](place, j) = system.solved(j)[place];
        changes[1](place, j) = -a_ * system.sloped(j, place);
      }
      k_.solve(&changes[1](0, j));
    }
    const ColumnMatrix q = formulas_.covariance();
    ColumnMatrix information = ColumnMatrix::Zero(2, 2);
    Eigen::VectorXd score = Eigen::VectorXd::Zero(2);
    const auto change = [&](Index k) -> const ColumnMatrix& {
      return changes[static_cast<std::size_t>(k)];
    };
    const auto moved = [&](Index k) { return times(weighted.transpose(), change(k)); };
    for (Index k = 0; k < size_; ++k) {
      const ColumnMatrix through = times(through_v(change(k)), q);
      if (method_ == VarianceMethod::ml) score[k] = -inner(q, moved(k)) / 2;
      for (Index l = 0; l < size_; ++l)
        information(k, l) = (traces_(k, l) + inner(sandwich(q, moved(k)), moved(l))) / 2 -
                            inner(through, change(l));
    }
    if (method_ == VarianceMethod::adjusted_reml) score[0] = 1 / a_;
    const ColumnMatrix covariance = Cholesky(information, rank_pivot).inverse();
    return {covariance, times(covariance, score)};
  }

  /// V^-1 = Delta H^-1 K, times columns by place.
  ColumnMatrix through_v(ColumnMatrix columns) {
    Eigen::VectorXd linear(m());
    Eigen::VectorXd square(m());
    for (Index j = 0; j < columns.cols(); ++j) {
      design().precision->multiply(&columns(0, j), linear.data(), square.data());
      columns.col(j) += rho_ * (linear + rho_ * square);
      h().solve(&columns(0, j));
      for (Index place = 0; place < m(); ++place) columns(place, j) *= delta(place);
    }
    return columns;
  }

  SpatialFormulas formulas_;
  PanelFactor<double> k_;
  double a_;
  double rho_;
  VarianceMethod method_;
  Index size_;
  ColumnMatrix traces_;
  Values<Pack> u_;
  Values<Pack> v_;
  Values<Pack> square_;
  Values<Pack> weighted_;
  Values<Pack> forward_;
  Values<Pack> of_k_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
