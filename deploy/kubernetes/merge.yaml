# Pools what shards.yaml wrote, once that Job is complete. See docs/clusters.md.
apiVersion: batch/v1
kind: Job
metadata:
  name: sticky-merge
spec:
  backoffLimit: 1
  podFailurePolicy:
    rules:
      # An eviction or a preemption does not count towards backoffLimit.
      - action: Ignore
        onPodConditions:
          - {type: DisruptionTarget, status: "True"}
      # Bad input would only fail again.
      - action: FailJob
        onExitCodes: {operator: In, values: [2]}
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: merge
          image: sticky
          imagePullPolicy: IfNotPresent
          command:
            - /bin/sh
            - -euc
            - exec /usr/bin/sticky merge /data/shard-* --out /data/merged "$@"
            - merge
          args: [--format, csv]
          # It holds the chains of every shard at once.
          resources:
            requests: {cpu: "1", memory: 8Gi}
            limits: {cpu: "1", memory: 8Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: sticky-shards}
