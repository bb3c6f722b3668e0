# Hands the claim of shards.yaml to the pods' user, since Kubernetes need not apply fsGroup to a
# ReadWriteMany volume. See docs/clusters.md.
apiVersion: batch/v1
kind: Job
metadata:
  name: sticky-volume
spec:
  backoffLimit: 1
  template:
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      securityContext:
        runAsUser: 0
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: chown
          image: sticky
          imagePullPolicy: IfNotPresent
          command: [/bin/chown, "10001:10001", /data]
          resources:
            requests: {cpu: 100m, memory: 32Mi}
            limits: {cpu: 100m, memory: 32Mi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL], add: [CHOWN]}
          volumeMounts:
            - {name: data, mountPath: /data}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: sticky-shards}
