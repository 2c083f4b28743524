version: v2
lint:
  use:
    - STANDARD
  ignore_only:
    # Both streams carry frames in both directions, so one message serves all four.
    RPC_REQUEST_RESPONSE_UNIQUE:
      - gread/v1/cluster.proto
    RPC_REQUEST_STANDARD_NAME:
      - gread/v1/cluster.proto
    RPC_RESPONSE_STANDARD_NAME:
      - gread/v1/cluster.proto
breaking:
  use:
    - FILE
