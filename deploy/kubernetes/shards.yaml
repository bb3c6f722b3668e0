# One job's chains, as an Indexed Job. merge.yaml pools them. See docs/clusters.md.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: sticky-shards
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 20Gi}
---
apiVersion: batch/v1
kind: Job
metadata:
  name: sticky-shards
spec:
  completionMode: Indexed
  completions: 4
  parallelism: 4
  backoffLimit: 8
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
      # Time to take a checkpoint.
      terminationGracePeriodSeconds: 120
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        runAsGroup: 10001
        fsGroup: 10001
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: shard
          image: sticky
          imagePullPolicy: IfNotPresent
          env:
            # The same number as completions, which a pod cannot read.
            - {name: SHARDS, value: "4"}
            - {name: CHAINS_PER_SHARD, value: "2"}
          # With exec, SIGTERM reaches sticky. The shell never interprets args.
          command:
            - /bin/sh
            - -euc
            - |
              # The volume need not honour fsGroup.
              waited=0
              until [ -w /data ]; do
                echo "cannot write to /data yet; apply volume.yaml, or run as its owner" >&2
                [ $((waited += 1)) -le 60 ] || exit 2
                sleep 5
              done
              first=$((JOB_COMPLETION_INDEX * CHAINS_PER_SHARD))
              exec /usr/bin/sticky "$@" --chains $((SHARDS * CHAINS_PER_SHARD)) \
                --shard "$first-$((first + CHAINS_PER_SHARD - 1))" \
                --out "/data/shard-$JOB_COMPLETION_INDEX"
            - shard
          args: [fit, /input/table.csv, --response, "y", --clock, "10000"]
          # The limits set the defaults of --threads and --max-memory.
          resources:
            requests: {cpu: "2", memory: 2Gi}
            limits: {cpu: "2", memory: 2Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: input, mountPath: /input, readOnly: true}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: sticky-shards}
        - name: input
          configMap: {name: sticky-input}
