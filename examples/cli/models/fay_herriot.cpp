#include <map>

#include "models/run_model.hpp"

namespace cli {

Predictions run_fay_herriot(const AreaData& data, const Options& options, Result& result) {
  const std::map<std::string, sa::VarianceMethod> methods{
      {"reml", sa::VarianceMethod::reml},
      {"ml", sa::VarianceMethod::ml},
      {"fay-herriot", sa::VarianceMethod::fay_herriot},
      {"prasad-rao", sa::VarianceMethod::prasad_rao},
      {"adjusted-reml", sa::VarianceMethod::adjusted_reml}};
  const sa::FayHerriot model(covariate_matrix(data), as_array(data.precision),
                             sa::NormalTheory{methods.at(options.fit)});
  return run_model(model, data, options, result);
}

}  // namespace cli
