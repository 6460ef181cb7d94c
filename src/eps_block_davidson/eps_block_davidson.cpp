// The EPS type blockdavidson: the Davidson method of the type ildlm alone, with options for its sizes.
#include <ildlm/eps_block_davidson.h>
#include <slepc/private/epsimpl.h>

#include "eigen/policy.hpp"
#include "eps_ildlm/slepc_ops.hpp"
#include "support/error.hpp"
#include "support/number_option.hpp"
#include "support/register.hpp"

namespace ildlm::davidson {
namespace {

using eigen::DavidsonSettings;
using eigen::width;

struct Setting {
  std::int64_t DavidsonSettings::*field;
  const char* option;
  const char* setter;
  const char* help;
  PetscInt least;
  PetscInt most;
};

constexpr PetscInt most_vectors = 2 * eigen::policy::most_davidson_pairs;
constexpr Setting block_size{&DavidsonSettings::block_size,
                             "-eps_blockdavidson_block_size",
                             "EPSBlockDavidsonSetBlockSize",
                             "Vectors added in a step; -1 follows the number of pairs",
                             1,
                             256};
constexpr Setting basis_size{&DavidsonSettings::basis_size,
                             "-eps_blockdavidson_basis_size",
                             "EPSBlockDavidsonSetBasisSize",
                             "Vectors at which to restart; -1 follows the number of pairs",
                             1,
                             most_vectors};
constexpr Setting guards{&DavidsonSettings::guards,
                         "-eps_blockdavidson_guards",
                         "EPSBlockDavidsonSetGuards",
                         "Further pairs resolved against a skipped eigenvalue; -1 is the default",
                         0,
                         width};

PetscErrorCode EPSView_BlockDavidson(EPS eps, PetscViewer viewer);

bool is_block_davidson(EPS eps) {
  return eps->ops->view == EPSView_BlockDavidson;
}

DavidsonSettings& settings_of(EPS eps) {
  if (!is_block_davidson(eps))
    throw Error(PETSC_ERR_ARG_WRONG, "The solver is not of type " EPSBLOCKDAVIDSON);
  return eps::context_of(eps).davidson;
}

PetscErrorCode set(EPS eps, const Setting& setting, PetscInt value) {
  return guard([&] {
    if (!is_block_davidson(eps)) return;
    if (value == PETSC_DEFAULT) value = PETSC_DECIDE;
    if (value != PETSC_DECIDE && (value < setting.least || value > setting.most)) {
      throw Error(PETSC_ERR_ARG_OUTOFRANGE, setting.option, " must lie between ", setting.least, " and ",
                  setting.most, ", or be -1 for the default; got ", value);
    }
    if (std::exchange(settings_of(eps).*setting.field, value) != value) eps->state = EPS_STATE_INITIAL;
  });
}

PetscErrorCode get(EPS eps, const Setting& setting, PetscInt* value) {
  return guard([&] { *value = static_cast<PetscInt>(settings_of(eps).*setting.field); });
}

PetscErrorCode EPSSetUp_BlockDavidson(EPS eps) {
  return guard([&] {
    if (!eps->ishermitian || (eps->isgeneralized && !eps->ispositive)) {
      throw Error(PETSC_ERR_SUP,
                  "blockdavidson needs a Hermitian problem, with a positive semidefinite B if any: give "
                  "-eps_hermitian or -eps_gen_hermitian");
    }
    if (eps->which != EPSWhich{} && eps->which != EPS_TARGET_MAGNITUDE && eps->which != EPS_TARGET_REAL) {
      throw Error(
          PETSC_ERR_SUP,
          "blockdavidson finds the eigenvalues nearest a target: give -eps_target, or use -eps_type ildlm");
    }
    eps::set_up(eps);
  });
}

PetscErrorCode EPSSetFromOptions_BlockDavidson(EPS eps, compat::OptionItems PetscOptionsObject) {
  PetscFunctionBegin;
  PetscOptionsHeadBegin(PetscOptionsObject, "Block Davidson options");
  PetscCall(guard([&] {
    for (const Setting& setting : {block_size, basis_size, guards}) {
      auto value = static_cast<PetscInt>(settings_of(eps).*setting.field);
      if (number_option(PetscOptionsObject, setting.option, setting.help, setting.setter, value)) {
        check(set(eps, setting, value));
      }
    }
  }));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode EPSView_BlockDavidson(EPS eps, PetscViewer viewer) {
  return guard([&] {
    PetscBool ascii = PETSC_FALSE;
    check(PetscObjectTypeCompare(as_object(viewer), PETSCVIEWERASCII, &ascii));
    if (!ascii || eps->state == EPS_STATE_INITIAL) return;
    const eps::Context& context = eps::context_of(eps);
    const eigen::Sizes sizes(eps->n, static_cast<int>(eps->nev), context.davidson);
    check(PetscViewerASCIIPrintf(
        viewer, "  block size %d, basis size %d (%d in double precision), restart with %d, %d guards\n",
        sizes.per_step * width, sizes.most * width, sizes.precise * width, sizes.kept * width, sizes.guards));
    if (context.inner_steps == 1) return;
    check(PetscViewerASCIIPrintf(viewer, "  stalled, and went on with up to %d inner steps\n",
                                 context.inner_steps));
  });
}

PetscErrorCode EPSCreate_BlockDavidson(EPS eps) {
  return guard([&] {
    eps::create(eps);
    eps::context_of(eps).method = eigen::Method::davidson;
    eps->ops->setup = EPSSetUp_BlockDavidson;
    eps->ops->setfromoptions = EPSSetFromOptions_BlockDavidson;
    eps->ops->view = EPSView_BlockDavidson;
  });
}

}  // namespace
}  // namespace ildlm::davidson

PetscErrorCode ildlm::register_eps_block_davidson() {
  return EPSRegister(EPSBLOCKDAVIDSON, davidson::EPSCreate_BlockDavidson);
}

PetscErrorCode EPSBlockDavidsonSetBlockSize(EPS eps, PetscInt vectors) {
  return ildlm::davidson::set(eps, ildlm::davidson::block_size, vectors);
}

PetscErrorCode EPSBlockDavidsonGetBlockSize(EPS eps, PetscInt* vectors) {
  return ildlm::davidson::get(eps, ildlm::davidson::block_size, vectors);
}

PetscErrorCode EPSBlockDavidsonSetBasisSize(EPS eps, PetscInt vectors) {
  return ildlm::davidson::set(eps, ildlm::davidson::basis_size, vectors);
}

PetscErrorCode EPSBlockDavidsonGetBasisSize(EPS eps, PetscInt* vectors) {
  return ildlm::davidson::get(eps, ildlm::davidson::basis_size, vectors);
}

PetscErrorCode EPSBlockDavidsonSetGuards(EPS eps, PetscInt pairs) {
  return ildlm::davidson::set(eps, ildlm::davidson::guards, pairs);
}

PetscErrorCode EPSBlockDavidsonGetGuards(EPS eps, PetscInt* pairs) {
  return ildlm::davidson::get(eps, ildlm::davidson::guards, pairs);
}
