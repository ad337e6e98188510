apiVersion: apps/v1
kind: DaemonSet
metadata:
  name: pixelnode
  labels:
    app.kubernetes.io/name: pixelnode
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: pixelnode
  minReadySeconds: 10
  updateStrategy:
    type: RollingUpdate
    rollingUpdate:
      maxUnavailable: 1
      # A pin has one owner, so the old pod must go first.
      maxSurge: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: pixelnode
    spec:
      nodeSelector:
        pixelnode: "true"
      # Multicast and broadcast do not reach the pod network.
      hostNetwork: true
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 15
      containers:
        - name: pixelnode
          image: pixelnode
          imagePullPolicy: IfNotPresent
          args: [run, /etc/pixelnode/rig.yaml, --last-good, --watch]
          env:
            - name: PIXELNODE_NODE
              valueFrom:
                fieldRef: {fieldPath: spec.nodeName}
            # One password for the rig. Without the Secret, each node makes its own.
            - name: PIXELNODE_PASSWORD
              valueFrom:
                secretKeyRef: {name: pixelnode, key: password, optional: true}
            - name: PIXELNODE_MQTT_PASSWORD
              valueFrom:
                secretKeyRef: {name: pixelnode, key: mqtt-password, optional: true}
          ports:
            # Keep this the same as web.port in rig.yaml.
            - {name: http, containerPort: 8080}
          # Never /healthz: one failing output would restart the healthy ones too.
          startupProbe:
            httpGet: {path: /livez, port: http}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: {path: /livez, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 3
          readinessProbe:
            httpGet: {path: /livez, port: http}
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: {cpu: 500m, memory: 128Mi}
            # No CPU limit: the kernel enforces one by pausing the process, which an audience sees.
            limits: {memory: 384Mi, ephemeral-storage: 256Mi}
          # Without a device plugin, only a privileged container may open the host's devices.
          # That is root on the Pi.
          securityContext:
            privileged: true
            runAsUser: 0
            runAsGroup: 0
            readOnlyRootFilesystem: true
          # The default would be a file in the host's /dev.
          terminationMessagePath: /tmp/termination-log
          terminationMessagePolicy: FallbackToLogsOnError
          volumeMounts:
            # The whole folder: a subPath mount never sees a change.
            - {name: config, mountPath: /etc/pixelnode, readOnly: true}
            - {name: state, mountPath: /var/lib/pixelnode}
            - {name: devices, mountPath: /dev}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: config
          configMap: {name: pixelnode}
        # On the Pi itself, so that the last good config and uploaded shows outlive the pod.
        - name: state
          hostPath: {path: /var/lib/pixelnode, type: DirectoryOrCreate}
        # All of /dev, so that a missing device fails its own output and not the pod. That covers
        # /dev/dri too, where DPI's card has another number from boot to boot.
        - name: devices
          hostPath: {path: /dev, type: Directory}
        - name: tmp
          emptyDir: {medium: Memory, sizeLimit: 16Mi}
