#pragma once

#include <array>
#include <cmath>
#include <vector>

#include <Eigen/LU>

#include <smallarea/core/neighbours.hpp>
#include <smallarea/models/spatial_types.hpp>
#include <smallarea/random/stream.hpp>

#include "support/expect.hpp"

namespace test {

/// A lattice with uneven symmetric weights. With `island`, its last area has no neighbours.
inline sa::Neighbours lattice_pairs(Index rows, Index columns, bool island = false) {
  std::vector<sa::Neighbours::Pair> pairs;
  const Index areas = rows * columns;
  for (Index a = 0; a < areas; ++a) {
    for (const Index b : {(a + 1) % columns == 0 ? areas : a + 1, a + columns}) {
      if (b >= areas - (island ? 1 : 0)) continue;
      const double weight = 0.5 + sa::Stream{}.uniform(a, b);
      pairs.insert(pairs.end(), {{a, b, weight}, {b, a, weight}});
    }
  }
  return {areas, pairs};
}

/// A spatial model as its formulas stand, with dense matrices.
struct DenseSpatial {
  using Matrix = Eigen::MatrixXd;

  sa::Neighbours neighbours;
  sa::SpatialStructure structure;
  Matrix x;
  ArrayXd d;
  ArrayXd y;
  ArrayXd extra{};
  Index periods = 1;

  /// The covariance of the targets.
  [[nodiscard]] Matrix g(const sa::SpatialParameters& at) const {
    const Index m = neighbours.areas();
    const Matrix identity = Matrix::Identity(m, m);
    Matrix n = Matrix::Zero(m, m);
    for (const auto& [a, b, weight] : neighbours.pairs()) n(a, b) = weight;
    const double rho = at.spatial_correlation;
    Matrix k = identity;
    if (structure == sa::SpatialStructure::sar) {
      for (Index a = 0; a < m; ++a) k.row(a) -= rho * n.row(a) / std::fmax(n.row(a).sum(), 1e-300);
      k = k.transpose() * k;
    } else {
      n *= static_cast<double>(neighbours.pairs().size()) / n.sum();
      k -= rho * n;
      for (Index a = 0; a < m; ++a) k(a, a) += n.row(a).sum() > 0 ? rho * (n.row(a).sum() - 1) : 0;
    }
    const Matrix spatial = at.area_variance * k.inverse();
    Matrix all(m * periods, m * periods);
    for (Index cell = 0; cell < all.size(); ++cell) {
      const Index a = cell / all.rows();
      const Index b = cell % all.rows();
      const double serial =
          at.period_variance * std::pow(at.autocorrelation, static_cast<double>(std::abs(a - b)));
      all(a, b) = spatial(a / periods, b / periods) + (a / periods == b / periods ? serial : 0);
    }
    if (extra.size() > 0) all.diagonal() += extra.matrix();
    return all;
  }

  struct At {
    Matrix g;
    Matrix v_inverse;  ///< 0 at the unsampled targets.
    Matrix q;
    Matrix p;
    ArrayXd estimate;
    std::array<double, 2> log_likelihood;  ///< Plain and restricted, without constants.
  };

  [[nodiscard]] At at(const sa::SpatialParameters& parameters) const {
    const Matrix keep = (!d.isNaN()).cast<double>().matrix().asDiagonal();
    const Eigen::VectorXd data = y.isNaN().select(0, y);
    At is{g(parameters), {}, {}, {}, {}, {}};
    const Matrix v =
        (keep * is.g * keep) + Matrix(ArrayXd(d.isNaN().select(1, d)).matrix().asDiagonal());
    is.v_inverse = keep * v.inverse() * keep;
    const Matrix weighted = is.v_inverse * x;
    is.q = Matrix(x.transpose() * weighted).inverse();
    is.p = is.v_inverse - weighted * is.q * weighted.transpose();
    is.estimate = (x * is.q * weighted.transpose() + is.g * is.p).eval() * data;
    const double plain = -(std::log(v.determinant()) + data.dot(is.p * data)) / 2;
    is.log_likelihood = {plain, plain + (std::log(is.q.determinant()) / 2)};
    return is;
  }

  /// g1, g2, g3, and g4 with the bias term, of each column of weights. G's derivatives are
  /// differences.
  [[nodiscard]] std::array<ArrayXd, 4> terms(const sa::SpatialParameters& parameters,
                                             const Matrix& weights, bool ml) const {
    const auto moved = [&](double a, double rho) -> Matrix {
      return g({{}, a, parameters.spatial_correlation + rho}) - g({});
    };
    constexpr double h = 1e-4;
    const double a = parameters.area_variance;
    const Matrix mixed = (moved(1, h) - moved(1, -h)) / (2 * h);
    const std::array<Matrix, 2> slopes{moved(1, 0), a * mixed};
    const Matrix bend = (moved(a, h) - 2 * moved(a, 0) + moved(a, -h)) / (h * h);
    const At is = at(parameters);
    const Matrix t = weights - is.v_inverse * is.g * weights;
    const auto form = [&](const Matrix& middle) -> ArrayXd {
      return Matrix(t.transpose() * middle * t).diagonal();
    };
    Matrix j(2, 2);
    Eigen::VectorXd score(2);
    for (const Index k : {0, 1}) {
      const Matrix& own = slopes[static_cast<std::size_t>(k)];
      score[k] = ml ? -Matrix((is.v_inverse - is.p) * own).trace() / 2 : 0;
      for (const Index l : {0, 1})
        j(k, l) = Matrix(is.p * own * is.p * slopes[static_cast<std::size_t>(l)]).trace() / 2;
    }
    j = j.inverse().eval();
    const Eigen::VectorXd bias = j * score;
    return {Matrix(t.transpose() * is.g * weights).diagonal(), form(x * is.q * x.transpose()),
            j(0, 0) * form(slopes[0] * is.v_inverse * slopes[0]) +
                2 * j(0, 1) * form(slopes[0] * is.v_inverse * slopes[1]) +
                j(1, 1) * form(slopes[1] * is.v_inverse * slopes[1]),
            form(j(0, 1) * mixed + j(1, 1) / 2 * bend + bias[0] * slopes[0] + bias[1] * slopes[1])};
  }
};

}  // namespace test
