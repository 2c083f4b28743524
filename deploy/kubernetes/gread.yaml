# Written by `gread deploy kubernetes`: a line of 8 nodes.
# That command also makes secret.yaml, which holds the token and is never committed.
apiVersion: v1
kind: Service
metadata:
  name: gread-controller
spec:
  selector: {app.kubernetes.io/name: gread, app.kubernetes.io/component: controller}
  # The controller is ready only once the agents have reached it through this service.
  publishNotReadyAddresses: true
  ports:
    - {name: grpc, port: 7400}
    - {name: http, port: 7480}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gread-controller
spec:
  serviceName: gread-controller
  replicas: 1
  podManagementPolicy: Parallel
  volumeClaimTemplates:
    - metadata: {name: state}
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 1Gi}
  selector:
    matchLabels: {app.kubernetes.io/name: gread, app.kubernetes.io/component: controller}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gread, app.kubernetes.io/component: controller}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7480"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: token, secret: {secretName: gread-token}}
        - {name: tmp, emptyDir: {}}
      containers:
        - name: controller
          image: "gread:0.2.0"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          startupProbe:
            httpGet: {path: /metrics, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /metrics, port: http}
            timeoutSeconds: 10
          volumeMounts:
            - {name: token, mountPath: /secrets/gread, readOnly: true}
            - {name: tmp, mountPath: /tmp}
            - {name: state, mountPath: /state}
          env:
            - {name: GREAD_TOKEN_FILE, value: /secrets/gread/token}
            # For the live page's advice.
            - {name: GREAD_COMMAND_PREFIX, value: "kubectl exec gread-controller-0 --"}
          args:
            - controller
            - --nodes=8
            - "--policy=gread"
            # This takes both IPv6 and IPv4, whichever the cluster has.
            - "--listen=[::]:7400"
            - "--http=[::]:7480"
            - --state=/state
          ports:
            - {name: grpc, containerPort: 7400}
            - {name: http, containerPort: 7480}
          readinessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
          resources:
            requests: {cpu: 250m, memory: 256Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: gread-agent
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: gread, app.kubernetes.io/component: agent}
  ports:
    - {name: link, port: 7401}
    - {name: http, port: 7480}
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: gread-agent
spec:
  serviceName: gread-agent
  # A pod's ordinal is its slot, so this must equal the controller's --nodes.
  replicas: 8
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: gread, app.kubernetes.io/component: agent}
  template:
    metadata:
      labels: {app.kubernetes.io/name: gread, app.kubernetes.io/component: agent}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "7480"
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 10
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      volumes:
        - {name: token, secret: {secretName: gread-token}}
        - {name: tmp, emptyDir: {}}
      containers:
        - name: agent
          image: "gread:0.2.0"
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          startupProbe:
            httpGet: {path: /metrics, port: http}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /metrics, port: http}
            timeoutSeconds: 10
          volumeMounts:
            - {name: token, mountPath: /secrets/gread, readOnly: true}
            - {name: tmp, mountPath: /tmp}
          env:
            - {name: GREAD_TOKEN_FILE, value: /secrets/gread/token}
            - {name: POD_IP, valueFrom: {fieldRef: {fieldPath: status.podIP}}}
          args:
            - agent
            - --slots=hostname
            - "--policy=gread"
            - --controller=gread-controller:7400
            - "--listen=[::]:7401"
            # Not the pod's name: DNS would keep a replaced pod's old address for a while.
            - --advertise=$(POD_IP)
            - "--http=[::]:7480"
          ports:
            - {name: link, containerPort: 7401}
            - {name: http, containerPort: 7480}
          readinessProbe:
            tcpSocket: {port: link}
          resources:
            requests: {cpu: 20m, memory: 64Mi}
