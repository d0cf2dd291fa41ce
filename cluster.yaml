# A Ray cluster on AWS that installs this checkout on its nodes. See docs/cluster.md.
# Fill in the two ids below, then, from this folder:
#
#   ray up cluster.yaml
#   ray exec cluster.yaml 'sweep run ~/sweep/scenarios/*.toml --address auto --out ~/results'
#   ray rsync-down cluster.yaml '~/results/' results/
#   ray down cluster.yaml

cluster_name: sweep
max_workers: 8
upscaling_speed: 4.0
idle_timeout_minutes: 3

provider:
  type: aws
  region: eu-central-1
  cache_stopped_nodes: false

auth:
  ssh_user: ubuntu

head_node_type: head
available_node_types:
  head:
    resources: {}
    node_config: &machine
      InstanceType: c7a.2xlarge
      # Ubuntu Server 24.04 in the region above.
      ImageId: ami-FILL-IN
      # A group that admits its own members, and SSH from your address alone.
      # Without one, Ray makes a group that admits SSH from anywhere.
      SecurityGroupIds: [sg-FILL-IN]
      BlockDeviceMappings:
        - DeviceName: /dev/sda1
          Ebs: { VolumeSize: 40, VolumeType: gp3 }
  worker:
    min_workers: 0
    max_workers: 8
    resources: {}
    node_config:
      <<: *machine
      # Work on a node that is taken away is retried on the others.
      InstanceMarketOptions: { MarketType: spot }

file_mounts:
  ~/sweep: .
rsync_exclude: ["**/.git", "**/.git/**", "**/.venv", "**/.venv/**"]
rsync_filter: [.gitignore]

setup_commands:
  # A fresh machine is still busy with its own first updates.
  - cloud-init status --wait || true
  - sudo apt-get update -qq && sudo apt-get -o DPkg::Lock::Timeout=300 install -y -qq python3-venv
  - python3 -m venv ~/venv
  - cd ~/sweep && ~/venv/bin/pip install --quiet --editable '.[cluster]'
  - sudo ln -sf ~/venv/bin/ray ~/venv/bin/sweep /usr/local/bin/
head_setup_commands:
  - ~/venv/bin/pip install --quiet boto3
worker_setup_commands: []

head_start_ray_commands:
  - ray stop
  - >-
    ulimit -n 65536; ray start --head --port=6379 --dashboard-host=127.0.0.1
    --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray stop
  - ulimit -n 65536; ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
