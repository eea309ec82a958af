# A study that runs in seconds: three BAs of the sample, and models too small to be of use.
balancing_authorities: [CISO, ERCO, ISNE]
model: {hidden_layer_sizes: [16], networks: 1, epochs: 3, train_years: [2018]}
outputs: {summary: csv, ba: csv, state: parquet, county: none}
