# The values that the hyperparameter search draws from. `model.search` in the settings overrides them.

foretell:
  hidden_layer_sizes: [[64], [32, 16], [48, 24], [64, 32]]
  epochs: [18, 30]
  learning_rate: [0.007, 0.015]
  l2_penalty: [0.03, 0.1, 0.5, 2.0]

tell:
  hidden_layer_sizes: [[128], [256], [384], [500]]
  learning_rate: [0.0005, 0.001, 0.003]
  l2_penalty: [0.00001, 0.0001, 0.001]
