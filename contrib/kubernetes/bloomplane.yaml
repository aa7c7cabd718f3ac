# Multicast between the pods of a Kubernetes cluster whose network plugin uses a bridge, as Flannel,
# kube-router and the `bridge` plugin do.
#
# Build the image from contrib/container, name it below, and make the key first:
#   head -c 32 /dev/urandom | base64 |
#     kubectl -n kube-system create secret generic bloomplane --from-file=key=/dev/stdin
apiVersion: v1
kind: Service
metadata: { name: bloomplane, namespace: kube-system }
spec:
  clusterIP: None # so that its name stands for every node's address
  publishNotReadyAddresses: true
  selector: { app.kubernetes.io/name: bloomplane }
  ports:
    - { name: peers, port: 4788 }
---
apiVersion: apps/v1
kind: DaemonSet
metadata: { name: bloomplane, namespace: kube-system }
spec:
  selector:
    matchLabels: { app.kubernetes.io/name: bloomplane }
  template:
    metadata:
      labels: { app.kubernetes.io/name: bloomplane }
    spec:
      hostNetwork: true
      dnsPolicy: ClusterFirstWithHostNet
      automountServiceAccountToken: false
      priorityClassName: system-node-critical
      tolerations:
        - operator: Exists
      containers:
        - name: bloomplane
          image: bloomplane:0.2.0
          # Not 4789, which the network plugin's own VXLAN may have.
          args: [--port=4788, --key-file=/etc/bloomplane/secret/key]
          env:
            - name: NODE_ADDRESS
              valueFrom: { fieldRef: { fieldPath: status.podIP } }
            - name: NODE_NAME
              valueFrom: { fieldRef: { fieldPath: spec.nodeName } }
            - { name: NETWORKS, value: 1=cni0 }
            - { name: PEERS, value: bloomplane.kube-system.svc }
          securityContext:
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
              add: [BPF, PERFMON, NET_ADMIN, NET_RAW]
          volumeMounts:
            - { name: bpffs, mountPath: /sys/fs/bpf }
            - { name: secret, mountPath: /etc/bloomplane/secret, readOnly: true }
      volumes:
        # The host's, so that forwarding outlives the pod.
        - name: bpffs
          hostPath: { path: /sys/fs/bpf, type: Directory }
        - name: secret
          secret: { secretName: bloomplane }
