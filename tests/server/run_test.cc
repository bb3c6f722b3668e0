#include "server/jobs/run.h"

#include <gtest/gtest.h>

#include <chrono>
#include <thread>

#include "core/models/gaussian.h"

namespace sticky {
namespace {

TEST(Rounds, GrowWhileTheyMostlyWait) {
  GaussianModel model{.precision = Matrix(1, 1), .linear = {1}, .kappa = {1}, .names = {}};
  model.precision(0, 0) = 1;
  const Plan plan =
      MakePlan(std::make_shared<Target>(MakeGaussianTarget(model).value()), {}).value();
  v1::JobSpec spec;
  spec.set_chains(1);
  sticky::Run run(plan, spec);
  for (int round = 0; round < 7; ++round) {
    run.BeginRound(0);
    while (!run.AdvanceChain(0, 0).value()) {
    }
    std::this_thread::sleep_for(std::chrono::milliseconds(220));
    run.EndRound();
  }
  v1::Job job;
  run.Describe(0, job);
  // Rounds that never grew would have taken 7 steps.
  EXPECT_GT(job.progress().clock(), plan.TimeAt(15));
}

}  // namespace
}  // namespace sticky
