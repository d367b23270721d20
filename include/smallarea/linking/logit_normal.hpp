#pragma once

#include <smallarea/linking/detail/normal_on_link.hpp>

namespace smallarea {

/// The logit of an area's value is normal, with mean x'beta and the area variance.
struct LogitNormal : detail::NormalOnLink<LogitLink> {
  using NormalOnLink::NormalOnLink;
};

}  // namespace smallarea
