# The steps and labels of figure 5, and the decision list of algorithm 1, in "Beyond Outcome Verification:
# Verifiable Process Reward Models for Structured Reasoning". The paper gives a decision list for domain A alone.
labels: [low, moderate, high]
domains:
  A:
    title: Random sequence generation
    steps:
      - { name: Identify_randomization_report, labels: [reported, not_reported] }
      - { name: Classify_randomization_method, labels: [random, non_random] }
      - { name: Assess_sequence_predictability, labels: [unpredictable, predictable] }
      - { name: Baseline_imbalance, labels: [likely, none] }
    decision_list:
      - { when: { Identify_randomization_report: not_reported }, label: moderate }
      - { when: { Classify_randomization_method: non_random }, label: high }
      - { when: { Assess_sequence_predictability: predictable }, label: moderate }
      - { when: { Baseline_imbalance: likely }, label: high }
      - { label: low }
  B:
    title: Allocation concealment
    steps:
      - { name: Identify_concealment_report, labels: [reported, not_reported] }
      - { name: Determine_concealment_method, labels: [adequate, inadequate] }
      - { name: Assess_possibility_of_foreknowledge, labels: ["no", possible] }
  C:
    title: Blinding of participants and personnel
    steps:
      - { name: Identify_blinding_report, labels: [reported, not_reported] }
      - { name: Assess_blinding_status, labels: [participants, personnel, both, none] }
      - { name: Evaluate_blinding_effectiveness, labels: [effective, ineffective] }
  D:
    title: Blinding of outcome assessment
    steps:
      - { name: Identify_outcome_blinding_report, labels: [reported, not_reported] }
      - { name: Assess_assessor_blinding, labels: ["yes", "no"] }
      - { name: Evaluate_blinding_effect_on_measurement, labels: ["no", possible] }
  E:
    title: Incomplete outcome data
    steps:
      - { name: Quantify_missing_data, labels: [none, low, high] }
      - { name: Identify_missing_data_reason, labels: [adequate, inadequate, not_reported] }
      - { name: Assess_handling_of_missing_data, labels: [appropriate, inappropriate] }
      - { name: Estimate_bias_due_to_missing_data, labels: [unlikely, likely] }
  F:
    title: Selective reporting
    steps:
      - { name: Identify_protocol_availability, labels: [available, not_available] }
      - { name: Compare_outcomes_reported, labels: [all, partial, none] }
      - { name: Detect_unexpected_outcomes, labels: [none, added] }
      - { name: Evaluate_reporting_selectivity, labels: ["no", possible, "yes"] }
  G:
    title: Baseline outcomes similar
    steps:
      - { name: Identify_baseline_outcomes_report, labels: [reported, not_reported] }
      - { name: Compare_baseline_outcomes, labels: [similar, different] }
      - { name: Evaluate_impact_of_differences, labels: [likely_impact, unlikely_impact] }
  H:
    title: Baseline characteristics similar
    steps:
      - { name: Identify_baseline_characteristics_report, labels: [reported, not_reported] }
      - { name: Compare_baseline_characteristics, labels: [similar, different] }
      - { name: Evaluate_impact_of_differences, labels: [likely_impact, unlikely_impact] }
  I:
    title: Contamination
    steps:
      - { name: Identify_contamination_risk_report, labels: [reported, not_reported] }
      - { name: Assess_contamination_possibility, labels: [possible, unlikely] }
      - { name: Assess_contamination_impact, labels: [likely_impact, unlikely_impact] }
