#include "analysis/erasure/any_model.hpp"

#include <smallarea/core/complete_batch.hpp>

namespace analysis {

namespace {

struct WithoutBatch : AnyModel {
  void batch() const = delete;
};

struct LaneByLane {
  WithoutBatch model;
  sa::CompleteBatch<WithoutBatch> batch{model, {}};

  explicit LaneByLane(const AnyModel& original) : model{original} {}
};

}  // namespace

AnyModel::Batch AnyModel::batch() const {
  if (tuned_batch.bound()) return tuned_batch();
  const auto generic = std::make_shared<LaneByLane>(*this);
  Batch any;
  any.owner = generic;
#define SMALLAREA_FORWARD(name)  \
  any.name.bind(&generic->batch, \
                [](auto& self, auto&... arguments) { return self.name(arguments...); })
  SMALLAREA_FORWARD(simulate);
  SMALLAREA_FORWARD(estimate);
  SMALLAREA_FORWARD(predict);
  SMALLAREA_FORWARD(m1);
  SMALLAREA_FORWARD(replicate_m1);
  SMALLAREA_FORWARD(posterior);
  SMALLAREA_FORWARD(direct);
  SMALLAREA_FORWARD(hold);
  SMALLAREA_FORWARD(estimate_without);
  SMALLAREA_FORWARD(load);
  SMALLAREA_FORWARD(data);
#undef SMALLAREA_FORWARD
  return any;
}

}  // namespace analysis
