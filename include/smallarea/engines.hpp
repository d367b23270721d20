#pragma once

// Every MSPE engine, interval and executor but MPI. A model needs its own header beside this.

#include <smallarea/engines/bootstrap.hpp>
#include <smallarea/engines/butar_lahiri.hpp>
#include <smallarea/engines/chen_lahiri.hpp>
#include <smallarea/engines/chen_lahiri_approx.hpp>
#include <smallarea/engines/conditional.hpp>
#include <smallarea/engines/correction.hpp>
#include <smallarea/engines/double_bootstrap.hpp>
#include <smallarea/engines/fast_double_bootstrap.hpp>
#include <smallarea/engines/g2_at_boundary.hpp>
#include <smallarea/engines/hall_maiti_bootstrap.hpp>
#include <smallarea/engines/jackknife.hpp>
#include <smallarea/engines/jackknife_weights.hpp>
#include <smallarea/engines/lahiri_maiti.hpp>
#include <smallarea/engines/linearization.hpp>
#include <smallarea/engines/lohr_rao.hpp>
#include <smallarea/engines/matrix_mspe.hpp>
#include <smallarea/engines/naive.hpp>
#include <smallarea/engines/pfeffermann_glickman.hpp>
#include <smallarea/engines/plug_in.hpp>
#include <smallarea/engines/posterior_variance.hpp>
#include <smallarea/engines/sumca.hpp>
#include <smallarea/engines/telescoping_bootstrap.hpp>
#include <smallarea/engines/to_precision.hpp>
#include <smallarea/execution/executor.hpp>
#include <smallarea/execution/openmp.hpp>
#include <smallarea/execution/serial.hpp>
#include <smallarea/intervals/bootstrap_interval.hpp>
#include <smallarea/intervals/hall_maiti_interval.hpp>
#include <smallarea/intervals/interval.hpp>
#include <smallarea/intervals/normal_interval.hpp>
#include <smallarea/intervals/posterior_interval.hpp>
#include <smallarea/version.hpp>
