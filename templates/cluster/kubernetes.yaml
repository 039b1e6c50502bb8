# Runs one shard in each pod of an indexed Job. Afterwards: bench report /runs/*
# Bring an image that has bench and your stores, and a volume that all nodes can write.
apiVersion: batch/v1
kind: Job
metadata:
  name: bench
spec:
  completionMode: Indexed
  completions: 3
  parallelism: 3
  # A wrong answer ends a pod with 1, and must neither be tried again nor stop the other shards.
  backoffLimitPerIndex: 0
  template:
    metadata:
      labels:
        app: bench
    spec:
      restartPolicy: Never
      # Two shards on one node would disturb each other's times.
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels:
                  app: bench
      containers:
        - name: bench
          image: your-image-with-bench
          command: ["sh", "-c", 'exec bench run --out "/runs/$JOB_COMPLETION_INDEX" "$@"', "bench"]
          args: ["synthetic", "--store", "embedded"]
          env:
            - name: BENCH_SHARDS # the same as completions, which Kubernetes does not tell a pod
              value: "3"
          volumeMounts:
            - name: runs
              mountPath: /runs
      volumes:
        - name: runs
          persistentVolumeClaim:
            claimName: bench-runs
