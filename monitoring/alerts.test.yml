# For `promtool test rules`. Samples are a minute apart, and a check with no alerts listed expects none.
rule_files: [alerts.yml]

tests:
  - name: a service that stays down, and not a restart or another job
    interval: 1m
    input_series:
      - { series: 'up{job="rewardloop-policy", instance="a"}', values: 1 1 0 0 0 }
      - { series: 'up{job="rewardloop-trainer", instance="b"}', values: 1 1 1 1 0 }
      - { series: 'up{job="other"}', values: 0x4 }
    alert_rule_test:
      - alertname: RewardloopServiceDown
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, job: rewardloop-policy, instance: a }
            exp_annotations:
              summary: "rewardloop-policy at a cannot be scraped: it is down, or the key is wrong"

  - name: a service with no replica left, and not one that was scaled down
    interval: 1m
    input_series:
      - { series: 'up{job="rewardloop-policy", instance="a"}', values: 1 1 stale }
      - { series: 'up{job="rewardloop-sandbox", instance="b"}', values: 1 1 stale }
      - { series: 'up{job="rewardloop-sandbox", instance="c"}', values: 1x4 }
    alert_rule_test:
      - alertname: RewardloopServiceGone
        eval_time: 4m
        exp_alerts:
          - exp_labels: { severity: critical, job: rewardloop-policy }
            exp_annotations: { summary: rewardloop-policy has no replica left }

  - name: many unscored items, and not a few
    interval: 1m
    input_series:
      - { series: 'rewardloop_rewards_total{reward="math", outcome="unscored"}', values: 0+10x10 }
      - { series: 'rewardloop_rewards_total{reward="math", outcome="correct"}', values: 0+90x10 }
      - { series: 'rewardloop_rewards_total{reward="countdown", outcome="unscored"}', values: 0+1x10 }
      - { series: 'rewardloop_rewards_total{reward="countdown", outcome="wrong"}', values: 0+99x10 }
    alert_rule_test:
      - alertname: RewardloopUnscoredRewards
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, reward: math }
            exp_annotations:
              summary: "math leaves 10% of items unscored"
              journal: http://127.0.0.1:8103/

  - name: a judge whose replies cannot be read, however many verdicts are cached
    interval: 1m
    input_series:
      - { series: 'rewardloop_judge_verdicts_total{outcome="unreadable"}', values: 0+20x10 }
      - { series: 'rewardloop_judge_verdicts_total{outcome="read"}', values: 0+80x10 }
      - { series: 'rewardloop_judge_verdicts_total{outcome="cached"}', values: 0+900x10 }
    alert_rule_test:
      - alertname: RewardloopJudgeUnreadable
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: "No verdict can be read from 20% of the judge's replies"
              journal: http://127.0.0.1:8103/

  - name: a stalled run, and not a moving or an idle trainer
    interval: 1m
    input_series:
      - { series: 'rewardloop_trainer_progress_timestamp_seconds{instance="stuck"}', values: 0x12 }
      - { series: 'rewardloop_trainer_active_runs{instance="stuck", status="running"}', values: 1x12 }
      - { series: 'rewardloop_trainer_progress_timestamp_seconds{instance="moving"}', values: 0+60x12 }
      - { series: 'rewardloop_trainer_active_runs{instance="moving", status="running"}', values: 1x12 }
      - { series: 'rewardloop_trainer_progress_timestamp_seconds{instance="idle"}', values: 0x12 }
      - { series: 'rewardloop_trainer_active_runs{instance="idle", status="running"}', values: 0x12 }
    alert_rule_test:
      - alertname: RewardloopRunStalled
        eval_time: 9m
      - alertname: RewardloopRunStalled
        eval_time: 12m
        exp_alerts:
          - exp_labels: { severity: warning, instance: stuck }
            exp_annotations:
              summary: "The run on stuck has not finished a step for 10 minutes"

  - name: a lasting queue, and not a burst
    interval: 1m
    input_series:
      - { series: 'rewardloop_sandbox_queue_length{instance="full"}', values: 20x10 }
      - { series: 'rewardloop_sandbox_slots{instance="full"}', values: 2x10 }
      - { series: 'rewardloop_sandbox_queue_length{instance="burst"}', values: 0x8 50 50 }
      - { series: 'rewardloop_sandbox_slots{instance="burst"}', values: 2x10 }
    alert_rule_test:
      - alertname: RewardloopSandboxSaturated
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: full }
            exp_annotations:
              summary: "More than four runs wait for each slot of the sandbox at full"

  - name: reward that rises as accuracy or length collapses, within one run
    interval: 1m
    input_series:
      - { series: 'rewardloop_trainer_reward_mean{instance="wrong"}', values: 0.3+0.01x25 }
      - { series: 'rewardloop_trainer_accuracy{instance="wrong"}', values: 0.5-0.02x25 }
      - { series: 'rewardloop_trainer_length_mean{instance="wrong"}', values: 50x25 }
      - { series: 'rewardloop_trainer_phase_timestamp_seconds{instance="wrong"}', values: 0x25 }
      - { series: 'rewardloop_trainer_active_runs{instance="wrong", status="running"}', values: 1x25 }
      - { series: 'rewardloop_trainer_reward_mean{instance="short"}', values: 0.3+0.01x25 }
      - { series: 'rewardloop_trainer_accuracy{instance="short"}', values: 0.5x25 }
      - { series: 'rewardloop_trainer_length_mean{instance="short"}', values: 100-3.8x25 }
      - { series: 'rewardloop_trainer_phase_timestamp_seconds{instance="short"}', values: 0x25 }
      - { series: 'rewardloop_trainer_active_runs{instance="short", status="running"}', values: 1x25 }
      - { series: 'rewardloop_trainer_reward_mean{instance="learning"}', values: 0.3+0.01x25 }
      - { series: 'rewardloop_trainer_accuracy{instance="learning"}', values: 0.3+0.01x25 }
      - { series: 'rewardloop_trainer_length_mean{instance="learning"}', values: 50x25 }
      - { series: 'rewardloop_trainer_phase_timestamp_seconds{instance="learning"}', values: 0x25 }
      - { series: 'rewardloop_trainer_active_runs{instance="learning", status="running"}', values: 1x25 }
      - { series: 'rewardloop_trainer_reward_mean{instance="failing"}', values: 0.5-0.01x25 }
      - { series: 'rewardloop_trainer_accuracy{instance="failing"}', values: 0.5-0.02x25 }
      - { series: 'rewardloop_trainer_length_mean{instance="failing"}', values: 50x25 }
      - { series: 'rewardloop_trainer_phase_timestamp_seconds{instance="failing"}', values: 0x25 }
      - { series: 'rewardloop_trainer_active_runs{instance="failing", status="running"}', values: 1x25 }
      - { series: 'rewardloop_trainer_reward_mean{instance="new-run"}', values: 0.3+0.01x25 }
      - { series: 'rewardloop_trainer_accuracy{instance="new-run"}', values: 0.5-0.02x25 }
      - { series: 'rewardloop_trainer_length_mean{instance="new-run"}', values: 50x25 }
      - { series: 'rewardloop_trainer_phase_timestamp_seconds{instance="new-run"}', values: 0x14 900x10 }
      - { series: 'rewardloop_trainer_active_runs{instance="new-run", status="running"}', values: 1x25 }
    alert_rule_test:
      - alertname: RewardloopRewardGamed
        eval_time: 25m
        exp_alerts:
          - exp_labels: { severity: warning, instance: wrong }
            exp_annotations:
              summary: "Reward is rising on wrong while accuracy or length collapses; read the rollouts"
              journal: http://127.0.0.1:8103/
          - exp_labels: { severity: warning, instance: short }
            exp_annotations:
              summary: "Reward is rising on short while accuracy or length collapses; read the rollouts"
              journal: http://127.0.0.1:8103/

  - name: a sandbox that runs no code or loses calls, and not one that lost some long ago
    interval: 1m
    input_series:
      - { series: 'rewardloop_sandbox_runs_code{instance="a"}', values: 0x10 }
      - { series: 'rewardloop_sandbox_runs_code{instance="b"}', values: 1x10 }
      - { series: 'rewardloop_sandbox_fusion_unrun_total{instance="a"}', values: 0+1x10 }
      - { series: 'rewardloop_sandbox_fusion_unrun_total{instance="b"}', values: 0 3x9 }
    alert_rule_test:
      - alertname: RewardloopSandboxRunsNoCode
        eval_time: 1m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a }
            exp_annotations: { summary: The sandbox at a cannot run code; its /readyz/code says why }
      - alertname: RewardloopSandboxCallsLost
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: "Calls to /run_code at a get no verdict, and verl scores them as failed tests"

  - name: a journal that drops items, and not one that did long ago, with a link to where the verifier is
    interval: 1m
    external_labels: { verifier_url: "https://rewards.example" }
    input_series:
      - { series: 'rewardloop_journal_items_total{outcome="dropped", instance="a"}', values: 0+5x10 }
      - { series: 'rewardloop_journal_items_total{outcome="dropped", instance="b"}', values: 0 7+0x9 }
      - { series: 'rewardloop_journal_items_total{outcome="kept", instance="b"}', values: 0+5x10 }
    alert_rule_test:
      - alertname: RewardloopJournalDropping
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a, outcome: dropped }
            exp_annotations:
              summary: "The journal at a drops items, since its disk is full or slow"
              journal: https://rewards.example/

  - name: a package that many runs lack, and not one that a model invents now and then
    interval: 1m
    input_series:
      - { series: 'rewardloop_sandbox_runs_total{status="ok"}', values: 0+1000x10 }
      - { series: 'rewardloop_sandbox_missing_packages_total{package="torch"}', values: 0+100x10 }
      - { series: 'rewardloop_sandbox_missing_packages_total{package="invented"}', values: 0+1x10 }
    alert_rule_test:
      - alertname: RewardloopSandboxLacksPackage
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, package: torch }
            exp_annotations: { summary: 10% of runs fail for want of the package torch }

  - name: a sampler that disagrees with its learner, and not rounding, nor a run that has ended
    interval: 1m
    input_series:
      - { series: 'rewardloop_trainer_logprob_gap_max{instance="wrong"}', values: 4x10 }
      - { series: 'rewardloop_trainer_logprob_gap_max{instance="rounded"}', values: 0.3x10 }
      - { series: 'rewardloop_trainer_logprob_gap_max{instance="ended"}', values: 4x10 }
      - { series: 'rewardloop_trainer_active_runs{instance="wrong", status="running"}', values: 1x10 }
      - { series: 'rewardloop_trainer_active_runs{instance="rounded", status="running"}', values: 1x10 }
      - { series: 'rewardloop_trainer_active_runs{instance="ended", status="running"}', values: 0x10 }
    alert_rule_test:
      - alertname: RewardloopLogprobGap
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: warning, instance: wrong }
            exp_annotations:
              summary: The sampler and the learner of wrong disagree on the same weights; check the model behind the policy
