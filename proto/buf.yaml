version: v2
lint:
  use:
    - STANDARD
  ignore_only:
    # These streams carry frames both ways, not requests and their responses.
    RPC_REQUEST_RESPONSE_UNIQUE:
      - gread/v1/link.proto
    RPC_REQUEST_STANDARD_NAME:
      - gread/v1/cluster.proto
      - gread/v1/link.proto
    RPC_RESPONSE_STANDARD_NAME:
      - gread/v1/cluster.proto
      - gread/v1/link.proto
breaking:
  use:
    - FILE
