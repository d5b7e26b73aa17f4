# A reading and language test. Every item and parameter here is invented.
answerKey: KEY
estimator: { interim: eap, final: eap }
selection: { criterion: fisher }
exposure:
  maxRate: 0.25
  warmUp: 500
