# stickyd, with TLS and a token from the secret "sticky". See docs/clusters.md.
apiVersion: v1
kind: Service
metadata:
  name: sticky
spec:
  clusterIP: None
  selector:
    app.kubernetes.io/name: stickyd
  ports:
    - name: grpc
      port: 50051
      targetPort: grpc
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: sticky
spec:
  serviceName: sticky
  # Servers share nothing, so a second replica would not know the first one's jobs.
  replicas: 1
  selector:
    matchLabels:
      app.kubernetes.io/name: stickyd
  template:
    metadata:
      labels:
        app.kubernetes.io/name: stickyd
    spec:
      automountServiceAccountToken: false
      # Time for every job to take a checkpoint.
      terminationGracePeriodSeconds: 120
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: stickyd
          image: sticky
          imagePullPolicy: IfNotPresent
          command:
            - /usr/bin/stickyd
            - --listen=0.0.0.0:50051
            - --data-dir=/data/server
            - --tls-cert=/etc/sticky/tls.crt
            - --tls-key=/etc/sticky/tls.key
            - --token-file=/etc/sticky/tokens
          ports:
            - name: grpc
              containerPort: 50051
          # The limits set the defaults of --threads and --max-memory.
          resources:
            requests: {cpu: "4", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          # Kubernetes' own gRPC probes do not speak TLS.
          startupProbe:
            exec: &probe
              command:
                - /usr/bin/sticky
                - models
                - --server=127.0.0.1:50051
                - --tls-ca=/etc/sticky/ca.crt
                - --token-file=/etc/sticky/tokens
            timeoutSeconds: 10
            periodSeconds: 5
            failureThreshold: 60
          readinessProbe:
            exec: *probe
            timeoutSeconds: 10
            periodSeconds: 15
          livenessProbe:
            exec: *probe
            timeoutSeconds: 20
            periodSeconds: 30
            failureThreshold: 4
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: credentials, mountPath: /etc/sticky, readOnly: true}
      volumes:
        - name: credentials
          secret:
            secretName: sticky
            defaultMode: 288 # 0440
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
