// A Gazebo Classic model plugin that advances the world one tick for each request.
//
// It talks to classic.py over the socket that is its standard input, in native doubles:
//   greeting  one byte once it is loaded, and another once the renderer is ready
//   request   whether a frame is wanted, then each wheel's speed
//   reply     x, y, yaw, whether the hull touched anything, each wheel's angle, each beam's
//             range, and then the frame's RGB bytes if it was wanted
// Physics waits for the request and for the frame, so the machine's load changes nothing.

#include <sys/socket.h>
#include <unistd.h>

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <vector>

#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/physics.hh>
#include <gazebo/rendering/Camera.hh>
#include <gazebo/rendering/Scene.hh>
#include <gazebo/rendering/Visual.hh>
#include <gazebo/sensors/CameraSensor.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorsIface.hh>
#include <ignition/math/Rand.hh>

namespace pico {

using namespace gazebo;

// A closed socket means that the run is over, and Gazebo has nothing to save.
void Send(const void *data, size_t bytes) {
  if (send(STDIN_FILENO, data, bytes, MSG_NOSIGNAL) != static_cast<ssize_t>(bytes)) _exit(0);
}

void Receive(void *data, size_t bytes) {
  if (recv(STDIN_FILENO, data, bytes, MSG_WAITALL) != static_cast<ssize_t>(bytes)) _exit(0);
}

struct Wheel {
  physics::JointPtr joint;
  physics::FrictionPyramidPtr friction;
  ignition::math::Vector3d grip;  // in the base's frame; zero for a plain wheel
};

class Lockstep : public ModelPlugin {
 public:
  void Load(physics::ModelPtr model, sdf::ElementPtr sdf) override {
    model_ = model;
    world_ = model->GetWorld();
    hull_ = model->GetLink()->GetCollision("hull");
    steps_per_tick_ = std::lround(sdf->Get<double>("tick") / world_->Physics()->GetMaxStepSize());
    for (auto name = sdf->GetElement("joint"); name; name = name->GetNextElement("joint")) {
      auto joint = model->GetJoint(name->Get<std::string>());
      auto friction = joint->GetChild()->GetCollision("tyre")->GetSurface()->FrictionPyramid();
      joint->SetParam("fmax", 0, joint->GetEffortLimit(0));
      wheels_.push_back({joint, friction, friction->direction1.Normalized()});
    }
    request_.resize(1 + wheels_.size());
    world_->Physics()->GetContactManager()->SetNeverDropContacts(true);
    // The renderer takes a varying time to start, during which nothing may move.
    world_->SetPhysicsEnabled(false);
    on_step_ = event::Events::ConnectWorldUpdateBegin([this](const auto &) { OnStep(); });
    on_render_ = event::Events::ConnectRender([this] { OnRender(); });
    Send("L", 1);
  }

 private:
  void OnStep() {
    if (!ready_) {
      usleep(2000);
      return;
    }
    if (steps_ == 0) Begin();
    NoteContacts();
    if (steps_ % steps_per_tick_ == 0) {
      if (steps_ > 0) Reply();
      Receive(request_.data(), request_.size() * sizeof(double));
    }
    ++steps_;
    DriveWheels();
  }

  void Begin() {
    ignition::math::Rand::Seed(ignition::math::Rand::Seed());
    world_->SetPhysicsEnabled(true);
    Send("R", 1);
  }

  void DriveWheels() {
    for (size_t index = 0; index < wheels_.size(); ++index) {
      const Wheel &wheel = wheels_[index];
      wheel.joint->SetParam("vel", 0, request_[1 + index]);
      const auto grip_in_world = model_->WorldPose().Rot().RotateVector(wheel.grip);
      wheel.friction->direction1 =
          wheel.joint->GetChild()->WorldPose().Rot().RotateVectorReverse(grip_in_world);
    }
  }

  void NoteContacts() {
    const auto *contacts = world_->Physics()->GetContactManager();
    for (unsigned index = 0; index < contacts->GetContactCount(); ++index) {
      const auto *contact = contacts->GetContact(index);
      touched_ |= contact->collision1 == hull_.get() || contact->collision2 == hull_.get();
    }
  }

  void Reply() {
    const auto pose = model_->WorldPose();
    const bool wants_frame = request_[0] != 0;
    std::unique_lock<std::mutex> lock(frame_mutex_);
    frame_pose_ = pose;
    frame_due_ = wants_frame;
    lock.unlock();

    std::vector<double> reply{pose.Pos().X(), pose.Pos().Y(), pose.Rot().Yaw(), 1.0 * touched_};
    touched_ = false;
    for (const Wheel &wheel : wheels_) reply.push_back(wheel.joint->Position(0));
    std::vector<double> ranges;
    laser_->Update(true);
    laser_->Ranges(ranges);
    reply.insert(reply.end(), ranges.begin(), ranges.end());
    Send(reply.data(), reply.size() * sizeof(double));

    lock.lock();
    frame_done_.wait(lock, [this] { return !frame_due_; });
    if (wants_frame) Send(camera_->ImageData(), camera_->ImageByteSize());
  }

  // Runs in the rendering thread.
  void OnRender() {
    if (!ready_) ready_ = FindSensors();
    std::lock_guard<std::mutex> lock(frame_mutex_);
    if (!frame_due_) return;
    // The scene hears of poses late and by wall time, so the robot is put in its place here.
    visual_->SetWorldPose(frame_pose_);
    camera_->Render(true);
    camera_->PostRender();
    frame_due_ = false;
    frame_done_.notify_one();
  }

  bool FindSensors() {
    const std::string prefix = world_->Name() + "::" + model_->GetLink()->GetScopedName() + "::";
    laser_ = std::dynamic_pointer_cast<sensors::RaySensor>(sensors::get_sensor(prefix + "laser"));
    const auto sensor =
        std::dynamic_pointer_cast<sensors::CameraSensor>(sensors::get_sensor(prefix + "camera"));
    camera_ = sensor ? sensor->Camera() : nullptr;
    if (!laser_ || !camera_ || !camera_->Initialized()) return false;
    const auto scene = camera_->GetScene();
    for (const auto &model : world_->Models()) {
      if (!scene->GetVisual(model->GetName())) return false;
    }
    visual_ = scene->GetVisual(model_->GetName());
    return scene->Initialized();
  }

  physics::WorldPtr world_;
  physics::ModelPtr model_;
  physics::CollisionPtr hull_;
  std::vector<Wheel> wheels_;
  sensors::RaySensorPtr laser_;
  rendering::CameraPtr camera_;
  rendering::VisualPtr visual_;
  event::ConnectionPtr on_step_, on_render_;

  std::atomic<bool> ready_{false};
  long steps_ = 0, steps_per_tick_ = 1;
  std::vector<double> request_;
  bool touched_ = false;

  std::mutex frame_mutex_;
  std::condition_variable frame_done_;
  ignition::math::Pose3d frame_pose_;
  bool frame_due_ = false;
};

GZ_REGISTER_MODEL_PLUGIN(Lockstep)

}  // namespace pico
