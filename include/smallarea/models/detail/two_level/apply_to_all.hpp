#pragma once

#include <cmath>
#include <unordered_map>

#include <smallarea/core/types.hpp>

namespace smallarea::detail {

/// Tabulates a kernel regression at an eighth of its bandwidth, and interpolates with cubics. That
/// is good to about 1e-5 of the prediction's spread. Only the cells that hold data are evaluated.
template <class Rule>
void interpolate_all(const Rule& rule, Eigen::ArrayXd& data) {
  const double spacing = rule.bandwidth() / 8;
  const double start = data.minCoeff() - (2 * spacing);
  const double cells = ((data.maxCoeff() - start) / spacing) + 4;
  if (!(cells < static_cast<double>(data.size()))) {
    for (double& y : data) y = rule(y);
    return;
  }
  Eigen::ArrayXd table = Eigen::ArrayXd::Constant(static_cast<Index>(cells), no_sample);
  const auto at = [&](Index k) {
    if (std::isnan(table[k])) table[k] = rule(start + (spacing * static_cast<double>(k)));
    return table[k];
  };
  for (double& y : data) {
    const double position = (y - start) / spacing;
    const auto k = static_cast<Index>(position);
    const double t = position - static_cast<double>(k);
    y = (t * (t - 1) * ((t + 1) * at(k + 2) - (t - 2) * at(k - 1)) / 6) +
        ((t + 1) * (t - 2) * ((t - 1) * at(k) - t * at(k + 1)) / 2);
  }
}

/// Replaces each of one area's many simulated data with its prediction, and shares what work it
/// can.
template <class Rule>
void apply_to_all(const Rule& rule, Eigen::ArrayXd& data, bool counts) {
  if (std::isnan(data[0])) {
    data.setConstant(rule(no_sample));
  } else if (counts) {
    std::unordered_map<double, double> known;
    for (double& y : data) {
      const auto [entry, is_new] = known.try_emplace(y);
      if (is_new) entry->second = rule(y);
      y = entry->second;
    }
  } else if constexpr (requires { rule.bandwidth(); }) {
    interpolate_all(rule, data);
  } else {
    for (double& y : data) y = rule(y);
  }
}

}  // namespace smallarea::detail
