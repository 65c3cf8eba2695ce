apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - services.yaml
  - statefulset.yaml
  - disruption-budget.yaml

# Point this at where you have pushed the image.
images:
  - name: graphdb-node
    newName: graphdb-node
    newTag: 0.1.0

# These two files are yours to make, so that no cluster runs with a password from a repository:
#   mkdir secrets && for name in admin-password cluster-secret; do openssl rand -hex 32 > secrets/$name; done
secretGenerator:
  - name: graphdb
    files:
      - secrets/admin-password
      - secrets/cluster-secret
  # For backups to object storage, fill in a copy of ../backup.env.example, and enable these lines.
  # - name: graphdb-backup
  #   envs: [secrets/backup.env]
