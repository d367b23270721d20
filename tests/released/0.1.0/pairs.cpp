// Which model has which engine. A pair that the release lacked may come later, so none is denied.
#include <smallarea/smallarea.hpp>

#include "data.hpp"

namespace released_0_1_0::pairs {

template <class Model, class... Engine>
constexpr bool runs = (sa::RunsOn<Engine, Model> && ...);

template <class Model>
constexpr bool bootstraps =
    runs<Model, sa::Bootstrap, sa::DoubleBootstrap, sa::FastDoubleBootstrap,
         sa::TelescopingBootstrap, sa::LahiriMaiti, sa::Sumca, sa::ToPrecision<sa::Bootstrap>>;

template <class Model>
constexpr bool with_m1 = runs<Model, sa::PlugIn, sa::ButarLahiri, sa::PfeffermannGlickman>;

template <class Model>
constexpr bool conditional =
    runs<Model, sa::Conditional<sa::DoubleBootstrap>, sa::Conditional<sa::FastDoubleBootstrap>,
         sa::Conditional<sa::TelescopingBootstrap>, sa::LohrRao>;

template <class Model>
constexpr bool general =
    bootstraps<Model> && with_m1<Model> && conditional<Model> && runs<Model, sa::Jackknife>;

template <class Model>
constexpr bool chen_lahiri = runs<Model, sa::Naive, sa::ChenLahiri, sa::ChenLahiriApprox>;

template <class Model>
constexpr bool linearized =
    runs<Model, sa::Naive, sa::Linearization, sa::G2AtBoundary<sa::Linearization>>;

template <class... Model>
constexpr bool normal_theory = ((general<Model> && chen_lahiri<Model> && linearized<Model>) && ...);

template <class Errors>
using Linear = sa::TwoLevel<Errors, sa::Normal, sa::Reml>;

template <class Sampling, class Linking>
using Marginal = sa::TwoLevel<Sampling, Linking, sa::MaximumLikelihood>;

static_assert(
    normal_theory<sa::FayHerriot<sa::Reml>, sa::FayHerriot<sa::Ml>,
                  sa::FayHerriot<sa::FayHerriotMoments>, sa::FayHerriot<sa::PrasadRaoMoments>,
                  sa::FayHerriot<sa::AdjustedReml>>);
static_assert(general<Linear<sa::LaplaceErrors>> && chen_lahiri<Linear<sa::LaplaceErrors>>);
static_assert(general<Linear<sa::ShiftedExponentialErrors>> &&
              chen_lahiri<Linear<sa::ShiftedExponentialErrors>>);
static_assert(general<sa::TwoLevel<sa::NormalErrors, sa::Normal, sa::Reml, sa::Logistic>>);
static_assert(general<Marginal<sa::NormalErrors, sa::LogNormal>>);
static_assert(general<Marginal<sa::Binomial, sa::LogitNormal>>);
static_assert(general<Marginal<sa::Binomial, sa::Beta>>);
static_assert(general<Marginal<sa::Poisson, sa::LogNormal>>);
static_assert(general<Marginal<sa::Poisson, sa::Gamma>>);
static_assert(
    normal_theory<sa::NestedError<sa::Reml>, sa::NestedError<sa::Ml>,
                  sa::NestedError<sa::PrasadRaoMoments>, sa::NestedError<sa::AdjustedReml>>);
static_assert(runs<sa::NestedError<sa::Reml>, sa::HallMaitiBootstrap>);
static_assert(bootstraps<sa::UnitLogit> && conditional<sa::UnitLogit>);
static_assert(general<sa::LinearMixed> && linearized<sa::LinearMixed>);
static_assert(general<sa::RandomSlopes> && linearized<sa::RandomSlopes>);
static_assert(general<sa::RaoYu> && linearized<sa::RaoYu>);
static_assert(bootstraps<sa::MixedAnova> && with_m1<sa::MixedAnova> && linearized<sa::MixedAnova>);
static_assert(general<sa::DirichletMultinomial>);
static_assert(bootstraps<sa::MultinomialLogitNormal> && conditional<sa::MultinomialLogitNormal>);

static_assert(sa::HasBatch<sa::FayHerriot<>> && sa::HasLinkingQuantiles<sa::FayHerriot<>>);
static_assert(sa::HasMomentMatching<sa::NestedError<>>);
static_assert(sa::HasPosteriorCovariance<sa::RaoYu> &&
              sa::HasPosteriorCovariance<sa::DirichletMultinomial>);
static_assert(sa::CovarianceStructure<sa::Autoregressive> &&
              sa::CovarianceStructure<sa::Unstructured>);

}  // namespace released_0_1_0::pairs
