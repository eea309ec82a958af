# The values that the hyperparameter search draws from. `model.search` in the settings overrides them.

foretell:
  hidden_layer_sizes: [[32, 16], [48, 24], [64, 32], [96]]
  epochs: [8, 12, 20]
  learning_rate: [0.003, 0.005, 0.01]
  l2_penalty: [0.003, 0.03, 0.1, 0.3]

tell:
  hidden_layer_sizes: [[128], [256], [384], [500]]
  learning_rate: [0.0005, 0.001, 0.003]
  l2_penalty: [0.00001, 0.0001, 0.001]
