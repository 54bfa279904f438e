"""How gates become packages and nets become pins: what board, partition, pack and cover share."""
