description: The same loop on sun alone.
extends: ammonia-islanded.yaml

supply: {wind: null}
