#pragma once

#include <string>
#include <vector>

#include "analysis/input/area_data.hpp"

namespace analysis {

/// Refuses the direct estimates in `labels` that the task's transform cannot take, unless they stay
/// out of the fit.
void refuse_untransformable(const Field& response, const std::vector<double>& variances,
                            const Task& task, const Labels& labels);

/// The variances of the arcsines. It sets the labels' standard errors to the binomial ones.
std::vector<double> arcsine_variances(const Field& response, const Field& sizes, Labels& labels);

/// Brings the responses to the scale of the task's transform, if it has one, and their variances
/// too unless they are there already.
void transform_estimates(AreaData& data, const Task& task, bool variances_are_there);

/// The same for means whose variances are pooled. Those of arcsines use the pooled share too.
void transform_means(AreaData& data, const Task& task);

/// The same for the extra variances, by the transform's slope at the mean of the direct estimates.
void transform_extra_variances(AreaData& data, const Task& task);

}  // namespace analysis
