#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <numbers>
#include <utility>
#include <vector>

#include <smallarea/core/neighbours.hpp>
#include <smallarea/detail/algebra/panel_factor.hpp>
#include <smallarea/models/spatial_types.hpp>

#include <smallarea/detail/base/hide_macros.inc>

namespace smallarea::detail {

/// K as a function of the correlation: the identity, plus rho times one sparse matrix, plus its
/// square times another. Its rows are the areas' places in the factor.
class SpatialPrecision {
 public:
  static constexpr double largest_correlation = 0.999;

  SpatialPrecision(const Neighbours& neighbours, SpatialStructure structure)
      : SpatialPrecision(
            neighbours.areas(),
            structure == SpatialStructure::sar ? of_sar(neighbours) : of_leroux(neighbours),
            structure) {}

  [[nodiscard]] const Panels& panels() const { return panels_; }
  [[nodiscard]] Index size() const { return panels_.size(); }
  [[nodiscard]] Index diagonal(Index place) const {
    return diagonal_[static_cast<std::size_t>(place)].position;
  }
  [[nodiscard]] double least_correlation() const { return sar_ ? -largest_correlation : 0; }
  /// No eigenvalue of K is much larger.
  [[nodiscard]] double size_bound() const { return sar_ ? 4 : std::max(1.0, 1 / offset_); }

  /// Writes K, and nothing else, into a factor's values.
  template <class Real>
  void write(const Real& rho, Values<Real>& values) const {
    values.clear();
    for (const Entry& one : diagonal_)
      values[one.position] = 1.0 + rho * (one.linear + rho * one.square);
    for (const Entry& one : below_) values[one.position] = rho * (one.linear + rho * one.square);
  }

  /// The products of x with the two matrices. K x is x + rho (linear + rho square), and its slope
  /// linear + 2 rho square.
  template <class Value>
  void multiply(const Value* x, Value* linear, Value* square) const {
    for (Index place = 0; place < size(); ++place) {
      const auto at = static_cast<std::size_t>(place);
      Value first = 0.0;
      Value second = 0.0;
      for (std::size_t k = first_[at]; k < first_[at + 1]; ++k) {
        first += whole_[k].linear * x[whole_[k].position];
        second += whole_[k].square * x[whole_[k].position];
      }
      linear[place] = first;
      square[place] = second;
    }
  }

  /// The trace of a selected inverse times K's slope.
  template <class Real>
  [[nodiscard]] Real slope_trace(const Real& rho, const Values<Real>& inverse) const {
    Real linear = 0.0;
    Real square = 0.0;
    for (const auto* entries : {&below_, &diagonal_}) {
      linear += linear;  // An entry below the diagonal stands for two.
      square += square;
      for (const Entry& one : *entries) {
        linear += one.linear * inverse[one.position];
        square += one.square * inverse[one.position];
      }
    }
    return linear + 2.0 * rho * square;
  }

  /// log |K| and its slope, from the table.
  template <class Real>
  [[nodiscard]] std::array<Real, 2> log_determinant(const Real& rho) const {
    const Real x = (checked_log((rho + offset_) / (1.0 - rho)) - centre_) / radius_;
    // Clenshaw's recurrence, and its derivative.
    std::array<Real, 2> value{0.0, 0.0};
    std::array<Real, 2> slope{0.0, 0.0};
    for (std::size_t k = series_.size() - 1; k > 0; --k) {
      slope = {2.0 * (value[0] + x * slope[0]) - slope[1], slope[0]};
      value = {series_[k] + 2.0 * x * value[0] - value[1], value[0]};
    }
    return {series_[0] + x * value[0] - value[1], (value[0] + x * slope[0] - slope[1]) *
                                                      (1.0 / (rho + offset_) + 1.0 / (1.0 - rho)) /
                                                      radius_};
  }

  /// The correlation at x, which runs from -1 to 1 over its range. The likelihood is about equally
  /// smooth everywhere on that scale, which for SAR is atanh rho.
  [[nodiscard]] double correlation_at(double x) const {
    const double odds = std::exp(centre_ + (radius_ * x));
    return std::clamp((odds - offset_) / (odds + 1), least_correlation(), largest_correlation);
  }

 private:
  using Terms = std::map<std::pair<Index, Index>, std::array<double, 2>>;
  struct Entry {
    Index position;  ///< In the factor or, among the whole rows, the column.
    double linear;
    double square;
  };

  static void add(Terms& terms, Index a, Index b, std::size_t power, double value) {
    terms[{std::max(a, b), std::min(a, b)}][power] += value;
  }

  static Terms of_sar(const Neighbours& neighbours) {
    const std::vector<Neighbours::Pair> w = neighbours.row_scaled();
    Terms terms;
    for (std::size_t k = 0; k < w.size(); ++k) {
      add(terms, w[k].area, w[k].neighbour, 0, -w[k].weight);
      for (std::size_t l = k; l < w.size() && w[l].area == w[k].area; ++l)
        add(terms, w[k].neighbour, w[l].neighbour, 1, w[k].weight * w[l].weight);
    }
    return terms;
  }

  static Terms of_leroux(const Neighbours& neighbours) {
    neighbours.require_symmetric_weights();
    double mean = 0;
    for (const Neighbours::Pair& one : neighbours.pairs())
      mean += one.weight / static_cast<double>(neighbours.pairs().size());
    Terms terms;
    for (const auto& [area, neighbour, weight] : neighbours.pairs()) {
      add(terms, area, neighbour, 0, -weight / mean / 2);
      add(terms, area, area, 0,
          (weight / mean) - (1 / static_cast<double>(neighbours.of(area).size())));
    }
    return terms;
  }

  static std::vector<std::pair<Index, Index>> pattern_of(const Terms& terms) {
    std::vector<std::pair<Index, Index>> pattern;
    for (const auto& [key, values] : terms) {
      if (key.first != key.second) pattern.push_back(key);
    }
    return pattern;
  }

  SpatialPrecision(Index areas, const Terms& terms, SpatialStructure structure)
      : panels_(areas, pattern_of(terms)), sar_(structure == SpatialStructure::sar) {
    std::vector<std::vector<Entry>> rows(static_cast<std::size_t>(areas));
    for (Index place = 0; place < areas; ++place)
      diagonal_.push_back({panels_.position(place, place), 0, 0});
    for (const auto& [key, values] : terms) {
      const Index a = std::max(panels_.place(key.first), panels_.place(key.second));
      const Index b = std::min(panels_.place(key.first), panels_.place(key.second));
      const Entry entry{panels_.position(a, b), values[0], values[1]};
      if (a == b) {
        diagonal_[static_cast<std::size_t>(a)] = entry;
      } else {
        below_.push_back(entry);
      }
      rows[static_cast<std::size_t>(a)].push_back({b, values[0], values[1]});
      if (a != b) rows[static_cast<std::size_t>(b)].push_back({a, values[0], values[1]});
      // Gershgorin: Leroux's K is singular no nearer to 0 than this.
      if (a == b && !sar_) offset_ = std::min(offset_, 1 / (2 * (values[0] + 1)));
    }
    std::sort(below_.begin(), below_.end(),
              [](const Entry& a, const Entry& b) { return a.position < b.position; });
    for (const std::vector<Entry>& row : rows) {
      first_.push_back(whole_.size());
      whole_.insert(whole_.end(), row.begin(), row.end());
    }
    first_.push_back(whole_.size());
    const auto scale = [&](double rho) { return std::log((rho + offset_) / (1 - rho)); };
    centre_ = (scale(largest_correlation) + scale(least_correlation())) / 2;
    radius_ = scale(largest_correlation) - centre_;
    // Each doubling squares the error. Weights that are far from symmetric need one or two.
    for (Index nodes = sar_ ? 64 : 48; !tabulate_determinant(nodes) && nodes < 256;) nodes *= 2;
  }

  /// As a Chebyshev series. Returns whether that has converged.
  bool tabulate_determinant(Index nodes) {
    const auto n = static_cast<double>(nodes);
    const auto cosine = [&](Index degree, Index node) {
      return std::cos(std::numbers::pi *
                      static_cast<double>(degree * (2 * node + 1) % (4 * nodes)) / (2 * n));
    };
    PanelFactor<simd::Pack> factor(panels_);
    series_.assign(static_cast<std::size_t>(nodes), 0);
    for (Index first = 0; first < nodes; first += Index{lanes}) {
      write(simd::gather([&](std::size_t k) {
              return correlation_at(cosine(1, first + static_cast<Index>(k)));
            }),
            factor.values());
      for (Index node = first; const double value : simd::unpack(factor.factor())) {
        for (Index degree = 0; double& term : series_) {
          term += (degree == 0 ? 1 : 2) * value * cosine(degree, node) / n;
          ++degree;
        }
        ++node;
      }
    }
    require(std::isfinite(series_[0]), "neighbours", "their weights differ too much for a double");
    // The slope's error is then far below a millionth of its standard deviation.
    return std::abs(series_.back()) + std::abs(series_[series_.size() - 2]) <
           1e-10 * static_cast<double>(size() + 10);
  }

  Panels panels_;
  bool sar_;
  std::vector<Entry> diagonal_;
  std::vector<Entry> below_;
  std::vector<Entry> whole_;
  std::vector<std::size_t> first_;
  double offset_ = 1;
  double centre_ = 0;
  double radius_ = 1;
  std::vector<double> series_;
};

}  // namespace smallarea::detail

#include <smallarea/detail/base/restore_macros.inc>
