Rails.application.routes.draw do
  match "/", to: "pages#home", via: %i[get post], as: :home
  get "/go", to: "pages#go"
end
