require "logger"
require "rails"
require "action_controller/railtie"
require "action_view/railtie"

class App < Rails::Application
  config.load_defaults 7.2
  config.root = File.expand_path("..", __dir__)
  config.eager_load = false
  config.consider_all_requests_local = true
  config.secret_key_base = "for tests"
end
