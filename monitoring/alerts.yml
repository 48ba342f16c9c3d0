groups:
  - name: rewardloop
    rules:
      - alert: RewardloopServiceDown
        expr: up{job=~"rewardloop.*"} == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.job }} at {{ $labels.instance }} cannot be scraped: it is down, or the key is wrong"

      # Where replicas are discovered, those of a service that is down are not listed at all.
      - alert: RewardloopServiceGone
        expr: group by (job) (present_over_time(up{job=~"rewardloop.*"}[1d])) unless on (job) up
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.job }} has no replica left"

      - alert: RewardloopUnscoredRewards
        expr: |
          sum by (reward) (rate(rewardloop_rewards_total{outcome="unscored"}[5m]))
            / sum by (reward) (rate(rewardloop_rewards_total[5m])) > 0.05
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.reward }} leaves {{ $value | humanizePercentage }} of items unscored"
          journal: '{{ or $externalLabels.verifier_url "http://127.0.0.1:8103" }}/'

      # on_error: neutral hides these from the alert above.
      - alert: RewardloopJudgeUnreadable
        expr: |
          sum(rate(rewardloop_judge_verdicts_total{outcome="unreadable"}[5m]))
            / sum(rate(rewardloop_judge_verdicts_total{outcome=~"read|unreadable"}[5m])) > 0.05
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "No verdict can be read from {{ $value | humanizePercentage }} of the judge's replies"
          journal: '{{ or $externalLabels.verifier_url "http://127.0.0.1:8103" }}/'

      - alert: RewardloopRunStalled
        expr: |
          time() - rewardloop_trainer_progress_timestamp_seconds > 600
            and on (instance) rewardloop_trainer_active_runs{status="running"} > 0
        labels: { severity: warning }
        annotations:
          summary: "The run on {{ $labels.instance }} has not finished a step for 10 minutes"

      - alert: RewardloopLogprobGap
        expr: |
          avg_over_time(rewardloop_trainer_logprob_gap_max[5m]) > 1
            and on (instance) rewardloop_trainer_active_runs{status="running"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "The sampler and the learner of {{ $labels.instance }} disagree on the same weights; check the model behind the policy"

      - alert: RewardloopSandboxSaturated
        expr: avg_over_time(rewardloop_sandbox_queue_length[2m]) > 4 * rewardloop_sandbox_slots
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "More than four runs wait for each slot of the sandbox at {{ $labels.instance }}"

      - alert: RewardloopSandboxRunsNoCode
        expr: rewardloop_sandbox_runs_code == 0
        labels: { severity: critical }
        annotations:
          summary: "The sandbox at {{ $labels.instance }} cannot run code; its /readyz/code says why"

      - alert: RewardloopSandboxLacksPackage
        expr: |
          sum by (package) (rate(rewardloop_sandbox_missing_packages_total[5m]))
            / scalar(sum(rate(rewardloop_sandbox_runs_total[5m]))) > 0.01
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of runs fail for want of the package {{ $labels.package }}"

      - alert: RewardloopSandboxCallsLost
        expr: increase(rewardloop_sandbox_fusion_unrun_total[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "Calls to /run_code at {{ $labels.instance }} get no verdict, and verl scores them as failed tests"

      # The last 5 minutes against the same span 15 minutes earlier, once both lie in one stage of one run.
      - alert: RewardloopRewardGamed
        expr: |
          avg_over_time(rewardloop_trainer_reward_mean[5m]) - avg_over_time(rewardloop_trainer_reward_mean[5m] offset 15m) > 0.02
          and (
            avg_over_time(rewardloop_trainer_accuracy[5m]) < 0.7 * avg_over_time(rewardloop_trainer_accuracy[5m] offset 15m)
            or avg_over_time(rewardloop_trainer_length_mean[5m]) < 0.5 * avg_over_time(rewardloop_trainer_length_mean[5m] offset 15m)
          )
          and time() - rewardloop_trainer_phase_timestamp_seconds > 1200
          and on (instance) rewardloop_trainer_active_runs{status="running"} > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "Reward is rising on {{ $labels.instance }} while accuracy or length collapses; read the rollouts"
          journal: '{{ or $externalLabels.verifier_url "http://127.0.0.1:8103" }}/'

      - alert: RewardloopJournalDropping
        expr: increase(rewardloop_journal_items_total{outcome="dropped"}[5m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "The journal at {{ $labels.instance }} drops items, since its disk is full or slow"
          journal: '{{ or $externalLabels.verifier_url "http://127.0.0.1:8103" }}/'
